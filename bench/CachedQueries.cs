using Apache.Arrow;

namespace DataFusion.Bench;

using Kind = (string Name, Action<SessionContext, string, CachedBatches> Register);
using Served = (string Name, SessionContext Context);

/// <summary>The same batches from several kinds of provider, and from the engine's memory.</summary>
internal static class CachedQueries
{
    private static readonly Kind[] Kinds =
    [
        ("RegisterBatches", (ctx, name, table) => ctx.RegisterBatches(name, table.Schema, table.Batches)),
        Provider("SimpleTableProvider", table => new SimpleTableProvider(table.Schema, () => table.Batches)),
        Provider("provider, non-blocking", table => table with { IsNonBlocking = true }),
        Provider("provider, may block", table => table),
        Provider("provider, may block, new arrays", table => table with { Rewraps = true }),
    ];

    public static void Group(Settings settings) => Serve(Load(settings), (providers, memory) =>
    {
        const string Sql = "SELECT symbol, sum(price * quantity), count(*) FROM trades GROUP BY symbol ORDER BY symbol";
        Entrant Over(string name, SessionContext ctx, double? target = null) => new(name, () => ctx.Query<(string, double, long)>(Sql), target);

        // The differences are a few percent, which is less than the noise of a few rounds.
        var longer = settings with { Rounds = settings.Rounds * 5 };
        foreach (var (name, ctx) in providers)
        {
            Race.Run("cached: the group query over batches in memory", longer, Over(name, ctx), Over("the engine's memory", memory, Race.WithinTenPercent));
        }
    });

    /// <summary>The queries do next to nothing with the values, so the difference is the checking.</summary>
    public static void Checking(Settings settings)
    {
        Kind[] kinds =
        [
            Provider("checked", table => table with { IsNonBlocking = true, Rewraps = true }),
            Provider("checked before", table => table with { IsNonBlocking = true }),
            Provider("not checked", table => table with { IsNonBlocking = true, ValidatesBatches = false }),
        ];
        Serve(Load(settings), kinds, (providers, _) =>
        {
            foreach (var (kind, column) in new[] { ("numbers", "price"), ("6-byte strings", "symbol"), ("30-byte strings", "note") })
            {
                var sql = $"SELECT count({column}) FROM trades";
                Race.Run(
                    $"checking: a column of {Trades.List(settings).Count:N0} {kind}",
                    settings,
                    [.. providers.Select(provider => new Entrant(provider.Name, () => provider.Context.Query<long>(sql)))]);
            }
        });
    }

    /// <summary>Gives <paramref name="use"/> a session for each kind of provider and one for memory, and then disposes the batches.</summary>
    public static void Serve(Dictionary<string, IReadOnlyList<RecordBatch>> tables, Action<Served[], SessionContext> use) =>
        Serve(tables, Kinds, use);

    private static Kind Provider(string title, Func<CachedBatches, ITableProvider> make) =>
        (title, (ctx, name, table) => ctx.RegisterTable(name, make(table)));

    private static void Serve(Dictionary<string, IReadOnlyList<RecordBatch>> tables, Kind[] kinds, Action<Served[], SessionContext> use)
    {
        using var memory = new SessionContext();
        Served[] providers = [.. kinds.Select(kind => (kind.Name, new SessionContext()))];
        foreach (var (name, held) in tables)
        {
            foreach (var (kind, provider) in kinds.Zip(providers))
            {
                kind.Register(provider.Context, name, new(held));
            }

            memory.RegisterTable(name, new CachedBatches(held) { ValidatesBatches = false });
            memory.Snapshot(name);
        }

        use(providers, memory);
        foreach (var held in providers.Select(provider => provider.Context).Concat<IDisposable>(tables.Values.SelectMany(batches => batches)))
        {
            held.Dispose();
        }
    }

    private static Dictionary<string, IReadOnlyList<RecordBatch>> Load(Settings settings)
    {
        using var ctx = new SessionContext();
        ctx.RegisterTable("trades", Trades.List(settings));

        // The engine has to read a nullable column to count it.
        using var frame = ctx.Sql("SELECT id, symbol, venue, nullif(price, -1) AS price, quantity, at, fee, note FROM trades");
        return new() { ["trades"] = frame.Collect() };
    }
}
