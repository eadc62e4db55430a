namespace DataFusion.Bench;

internal sealed record Trade(long Id, string Symbol, string Venue, double Price, int Quantity, DateTime At, decimal Fee, string Note);

internal sealed record Listing(string Symbol, string Sector);

/// <summary>The data, which is the same in every run.</summary>
internal static class Trades
{
    private static readonly string[] Symbols = [.. Enumerable.Range(0, 500).Select(number => $"SYM{number:D3}")];
    private static readonly string[] Venues = ["XNYS", "XNAS", "XLON", "XPAR", "XETR", "XTKS", "XHKG", "XASX"];
    private static readonly Dictionary<double, List<Trade>> Lists = [];

    public static List<Listing> Listings { get; } = [.. Symbols.Select((symbol, number) => new Listing(symbol, $"Sector {number % 25}"))];

    /// <summary>Five million trades, settled in the oldest generation as a long-lived list is.</summary>
    public static List<Trade> List(Settings settings)
    {
        if (!Lists.TryGetValue(settings.Scale, out var list))
        {
            Lists[settings.Scale] = list = [.. Generate(settings.Scaled(5_000_000))];
            GC.Collect();
            GC.Collect();
        }

        return list;
    }

    public static IEnumerable<Trade> Generate(long count)
    {
        var random = new Random(1);
        var start = new DateTime(2024, 1, 1);
        for (long id = 0; id < count; id++)
        {
            yield return new Trade(
                id,
                Symbols[random.Next(Symbols.Length)],
                Venues[random.Next(Venues.Length)],
                random.Next(100, 100_000) / 100.0,
                random.Next(1, 1001),
                start.AddTicks(id * TimeSpan.TicksPerMillisecond),
                new decimal(random.Next(10_000), 0, 0, false, 2),
                $"note for the trade {id:D11}");
        }
    }

    public static List<T> Query<T>(this SessionContext ctx, string sql)
    {
        using var frame = ctx.Sql(sql);
        return [.. frame.Rows<T>()];
    }
}
