using Apache.Arrow;

namespace DataFusion.Bench;

/// <summary>The same tables from three kinds of provider, and from the engine's memory.</summary>
internal sealed record Served(SessionContext Plain, SessionContext NonBlocking, SessionContext Trusted, SessionContext Memory)
{
    public (string Name, SessionContext Context)[] Providers =>
        [("provider, by default", Plain), ("provider, non-blocking", NonBlocking), ("provider, non-blocking, unchecked", Trusted)];
}

/// <summary>A provider over batches that .NET holds, with a partition for each core.</summary>
internal sealed class CachedBatches(IReadOnlyList<RecordBatch> batches, bool blocks, bool validates) : ITableProvider
{
    private readonly long _rows = batches.Sum(batch => (long)batch.Length);

    public Schema Schema => batches[0].Schema;

    public int PartitionCount => Math.Min(batches.Count, Environment.ProcessorCount);

    public bool SupportsProjection => true;

    public bool IsNonBlocking => !blocks;

    public bool ValidatesBatches => validates;

    public static void Group(Settings settings) => WithTrades(settings, served =>
    {
        const string Sql = "SELECT symbol, sum(price * quantity), count(*) FROM trades GROUP BY symbol ORDER BY symbol";
        Entrant Over(string name, SessionContext ctx, double? target = null) => new(name, () => ctx.Query<(string, double, long)>(Sql), target);
        foreach (var (name, ctx) in served.Providers)
        {
            var memory = Over("the engine's memory", served.Memory, Race.WithinTenPercent);
            Race.Run("cached: the group query over batches in memory", settings, Over(name, ctx), memory);
        }
    });

    /// <summary>The queries do next to nothing with the values, so the difference is the checking.</summary>
    public static void Checking(Settings settings) => WithTrades(settings, served =>
    {
        foreach (var (kind, column) in new[] { ("numbers", "price"), ("6-byte strings", "symbol"), ("30-byte strings", "note") })
        {
            var sql = $"SELECT count({column}) FROM trades";
            Race.Run(
                $"checking: a column of {Trades.List(settings).Count:N0} {kind}",
                settings,
                new("checked", () => served.NonBlocking.Query<long>(sql)),
                new("not checked", () => served.Trusted.Query<long>(sql)));
        }
    });

    public static void Serve(Dictionary<string, IReadOnlyList<RecordBatch>> tables, Action<Served> use)
    {
        using SessionContext plain = new(), nonBlocking = new(), trusted = new(), memory = new();
        foreach (var (name, held) in tables)
        {
            plain.RegisterTable(name, new CachedBatches(held, blocks: true, validates: true));
            nonBlocking.RegisterTable(name, new CachedBatches(held, blocks: false, validates: true));
            trusted.RegisterTable(name, new CachedBatches(held, blocks: false, validates: false));
            memory.RegisterTable(name, new CachedBatches(held, blocks: false, validates: false));
            memory.Snapshot(name);
        }

        use(new(plain, nonBlocking, trusted, memory));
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

    private static void WithTrades(Settings settings, Action<Served> use)
    {
        using var ctx = new SessionContext();
        ctx.RegisterTable("trades", Trades.List(settings));

        // The engine has to read a nullable column to count it.
        using var frame = ctx.Sql("SELECT id, symbol, venue, nullif(price, -1) AS price, quantity, at, fee, note FROM trades");
        Serve(new() { ["trades"] = frame.Collect() }, use);
    }
}
