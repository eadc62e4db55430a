using Apache.Arrow;

namespace DataFusion.Bench;

/// <summary>A provider over batches that .NET holds, with a partition for each core.</summary>
internal sealed class CachedBatches(IReadOnlyList<RecordBatch> batches, bool validates) : ITableProvider
{
    private readonly long _rows = batches.Sum(batch => (long)batch.Length);

    public Schema Schema => batches[0].Schema;

    public int PartitionCount => Math.Min(batches.Count, Environment.ProcessorCount);

    public bool SupportsProjection => true;

    public bool ValidatesBatches => validates;

    public static void Group(Settings settings) => WithTrades(settings, (provider, trusted, memory) =>
    {
        const string Sql = "SELECT symbol, sum(price * quantity), count(*) FROM trades GROUP BY symbol ORDER BY symbol";
        Entrant Over(string name, SessionContext ctx, double? target = null) => new(name, () => ctx.Query<(string, double, long)>(Sql), target);
        var peer = Over("the engine's memory", memory, Race.WithinTenPercent);
        Race.Run("cached: the group query over a provider's batches", settings, Over(".NET provider", provider), peer);
        Race.Run("cached: the same without checking", settings, Over(".NET provider", trusted), peer);
    });

    /// <summary>The queries do next to nothing with the values, so the difference is the checking.</summary>
    public static void Checking(Settings settings) => WithTrades(settings, (provider, trusted, _) =>
    {
        foreach (var (kind, column) in new[] { ("numbers", "price"), ("6-byte strings", "symbol"), ("30-byte strings", "note") })
        {
            var sql = $"SELECT count({column}) FROM trades";
            Race.Run(
                $"checking: a column of {Trades.List(settings).Count:N0} {kind}",
                settings,
                new("checked", () => provider.Query<long>(sql)),
                new("not checked", () => trusted.Query<long>(sql)));
        }
    });

    /// <summary>Serves the tables in three ways: by providers, by providers that opt out of checking, and from the engine's memory.</summary>
    public static void Serve(Dictionary<string, IReadOnlyList<RecordBatch>> tables, Action<SessionContext, SessionContext, SessionContext> use)
    {
        using SessionContext provider = new(), trusted = new(), memory = new();
        foreach (var (name, held) in tables)
        {
            provider.RegisterTable(name, new CachedBatches(held, true));
            trusted.RegisterTable(name, new CachedBatches(held, false));
            memory.RegisterTable(name, new CachedBatches(held, false));
            memory.Snapshot(name);
        }

        use(provider, trusted, memory);
        foreach (var batch in tables.Values.SelectMany(held => held))
        {
            batch.Dispose();
        }
    }

    public RowCount? GetRowCount() => RowCount.Exact(_rows);

    public IAsyncEnumerable<RecordBatch> ScanAsync(ScanRequest request, CancellationToken cancellationToken)
    {
        var columns = request.Schema.FieldsList.Select(field => Schema.GetFieldIndex(field.Name)).ToArray();
        return batches
            .Where((_, index) => index % request.PartitionCount == request.Partition)
            .Select(batch => new RecordBatch(request.Schema, columns.Select(batch.Column), batch.Length))
            .ToAsyncEnumerable();
    }

    private static void WithTrades(Settings settings, Action<SessionContext, SessionContext, SessionContext> use)
    {
        using var ctx = new SessionContext();
        ctx.RegisterTable("trades", Trades.List(settings));

        // The engine has to read a nullable column to count it.
        using var frame = ctx.Sql("SELECT id, symbol, venue, nullif(price, -1) AS price, quantity, at, fee, note FROM trades");
        Serve(new() { ["trades"] = frame.Collect() }, use);
    }
}
