namespace DataFusion.FSharp

open System.Globalization
open System.Text.Json.Nodes

/// How a session is set up. Start from `SessionOptions.defaults`. Bad values fail when the session is created.
[<NoEquality; NoComparison>]
type SessionOptions = internal {
    Settings: Map<string, string>
    MemoryLimit: int64 option
    Spills: bool
    SpillFolder: string option
    IsReadOnly: bool
    FunctionPacks: Set<string>
}

/// Session options.
[<RequireQualifiedAccess>]
module SessionOptions =
    /// DataFusion's defaults, with the information schema on.
    let defaults: SessionOptions = {
        Settings = Map.empty
        MemoryLimit = None
        Spills = true
        SpillFolder = None
        IsReadOnly = false
        FunctionPacks = Set.empty
    }

    /// Any of DataFusion's options, by its key.
    let set (key: string) (value: string) (options: SessionOptions) : SessionOptions =
        Guard.notNull (nameof key) key
        Guard.notNull (nameof value) value

        {
            options with
                Settings = options.Settings.Add(key, value)
        }

    let private digits (number: int64) : string =
        number.ToString CultureInfo.InvariantCulture

    let private switch (on: bool) : string = if on then "true" else "false"

    /// DataFusion wants a unit, and a number of bytes is a fraction of a K that a float holds exactly.
    let private size (bytes: int64) : string =
        Guard.atLeast 0L (nameof bytes) bytes
        (decimal bytes / 1024m).ToString CultureInfo.InvariantCulture + "K"

    /// The rows that the engine aims for in a batch.
    let batchSize (rows: int) (options: SessionOptions) : SessionOptions =
        set "datafusion.execution.batch_size" (digits (int64 rows)) options

    /// How many ways the engine splits its work. The default is the number of cores.
    let targetPartitions (count: int) (options: SessionOptions) : SessionOptions =
        set "datafusion.execution.target_partitions" (digits (int64 count)) options

    /// Whether the engine reads the statistics of files when they are registered.
    let collectStatistics (on: bool) (options: SessionOptions) : SessionOptions =
        set "datafusion.execution.collect_statistics" (switch on) options

    /// Whether `information_schema` and SHOW exist.
    let informationSchema (on: bool) (options: SessionOptions) : SessionOptions =
        set "datafusion.catalog.information_schema" (switch on) options

    /// The bytes that sorts, joins and aggregates may reserve together. Beyond it they spill or fail.
    let memoryLimit (bytes: int64) (options: SessionOptions) : SessionOptions =
        Guard.atLeast 0L (nameof bytes) bytes

        {
            options with
                MemoryLimit = Some bytes
        }

    /// Where spill files go, instead of the system's temporary folder.
    let spillFolder (path: string) (options: SessionOptions) : SessionOptions =
        Guard.notNull (nameof path) path
        { options with SpillFolder = Some path }

    /// A query that reaches the memory limit fails instead of spilling.
    let withoutSpill (options: SessionOptions) : SessionOptions = { options with Spills = false }

    /// The most bytes in spill files at once.
    let spillLimit (bytes: int64) (options: SessionOptions) : SessionOptions =
        set "datafusion.runtime.max_temp_directory_size" (size bytes) options

    /// The most bytes in the cache of Parquet metadata.
    let metadataCacheLimit (bytes: int64) (options: SessionOptions) : SessionOptions =
        set "datafusion.runtime.metadata_cache_limit" (size bytes) options

    /// The most bytes in the cache of folder listings.
    let listFilesCacheLimit (bytes: int64) (options: SessionOptions) : SessionOptions =
        set "datafusion.runtime.list_files_cache_limit" (size bytes) options

    /// The most bytes in the cache of file statistics.
    let fileStatisticsCacheLimit (bytes: int64) (options: SessionOptions) : SessionOptions =
        set "datafusion.runtime.file_statistics_cache_limit" (size bytes) options

    /// SQL may only read: DDL, DML, COPY and SET are refused. Registering tables from code still works.
    let readOnly (options: SessionOptions) : SessionOptions = { options with IsReadOnly = true }

    /// Adds the Spark-compatible functions, which replace DataFusion's of the same name.
    let sparkFunctions (options: SessionOptions) : SessionOptions = {
        options with
            FunctionPacks = options.FunctionPacks.Add "spark"
    }

    /// Adds the JSON functions and operators.
    let jsonFunctions (options: SessionOptions) : SessionOptions = {
        options with
            FunctionPacks = options.FunctionPacks.Add "json"
    }

    let internal toJson (options: SessionOptions) : JsonNode =
        Json.object [
            "settings", Json.object [ for pair in options.Settings -> pair.Key, Json.text pair.Value ]
            "memoryLimit", Json.optional Json.number options.MemoryLimit
            "spill", Json.flag options.Spills
            "spillFolder", Json.optional Json.text options.SpillFolder
            "readOnly", Json.flag options.IsReadOnly
            "functionPacks", Json.array (Seq.map Json.text options.FunctionPacks)
        ]
