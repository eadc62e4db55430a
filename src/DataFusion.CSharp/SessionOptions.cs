using Options = DataFusion.FSharp.SessionOptionsModule;

namespace DataFusion;

/// <summary>How a context is set up. What is left null keeps DataFusion's default.</summary>
public sealed class SessionOptions
{
    /// <summary>The rows that the engine aims for in a batch.</summary>
    public int? BatchSize { get; init; }

    /// <summary>How many ways the engine splits its work. The default is the number of cores.</summary>
    public int? TargetPartitions { get; init; }

    /// <summary>Whether the engine reads the statistics of files when they are registered.</summary>
    public bool? CollectStatistics { get; init; }

    /// <summary>Whether <c>information_schema</c> and SHOW exist. They do by default.</summary>
    public bool? InformationSchema { get; init; }

    /// <summary>The bytes that sorts, joins and aggregates may reserve together. Beyond it they spill or fail.</summary>
    public long? MemoryLimit { get; init; }

    /// <summary>Whether a query that reaches the memory limit spills to disk rather than fails.</summary>
    public bool Spill { get; init; } = true;

    /// <summary>Where spill files go, instead of the system's temporary folder.</summary>
    public string? SpillFolder { get; init; }

    /// <summary>The most bytes in spill files at once.</summary>
    public long? SpillLimit { get; init; }

    /// <summary>The most bytes in the cache of Parquet metadata.</summary>
    public long? MetadataCacheLimit { get; init; }

    /// <summary>The most bytes in the cache of folder listings.</summary>
    public long? ListFilesCacheLimit { get; init; }

    /// <summary>The most bytes in the cache of file statistics.</summary>
    public long? FileStatisticsCacheLimit { get; init; }

    /// <summary>Whether SQL may only read: DDL, DML, COPY and SET are refused. Registering tables still works.</summary>
    public bool ReadOnly { get; init; }

    /// <summary>Whether the Spark-compatible functions are added. They replace DataFusion's of the same name.</summary>
    public bool SparkFunctions { get; init; }

    /// <summary>Whether the JSON functions and operators are added.</summary>
    public bool JsonFunctions { get; init; }

    /// <summary>Any of DataFusion's options, by key. These win over the properties above.</summary>
    public IDictionary<string, string> Settings { get; } = new Dictionary<string, string>();

    internal FSharp.SessionOptions ToCore()
    {
        var options = Options.defaults;
        Value(BatchSize, Options.batchSize);
        Value(TargetPartitions, Options.targetPartitions);
        Value(CollectStatistics, Options.collectStatistics);
        Value(InformationSchema, Options.informationSchema);
        Value(MemoryLimit, Options.memoryLimit);
        Value(SpillLimit, Options.spillLimit);
        Value(MetadataCacheLimit, Options.metadataCacheLimit);
        Value(ListFilesCacheLimit, Options.listFilesCacheLimit);
        Value(FileStatisticsCacheLimit, Options.fileStatisticsCacheLimit);
        When(SpillFolder is not null, current => Options.spillFolder(SpillFolder, current));
        When(!Spill, Options.withoutSpill);
        When(ReadOnly, Options.readOnly);
        When(SparkFunctions, Options.sparkFunctions);
        When(JsonFunctions, Options.jsonFunctions);
        return Settings.Aggregate(options, (current, setting) => Options.set(setting.Key, setting.Value, current));

        void When(bool wanted, Func<FSharp.SessionOptions, FSharp.SessionOptions> change) =>
            options = wanted ? change(options) : options;

        void Value<T>(T? value, Func<T, FSharp.SessionOptions, FSharp.SessionOptions> change)
            where T : struct => When(value.HasValue, current => change(value.GetValueOrDefault(), current));
    }
}
