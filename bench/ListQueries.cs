using System.Collections.Concurrent;
using System.Runtime.InteropServices;

using DuckDB.NET.Data;
using DuckDB.NET.Data.DataChunk.Writer;

namespace DataFusion.Bench;

/// <summary>Queries straight over a list of objects.</summary>
internal static class ListQueries
{
    private static readonly ColumnInfo[] ValueColumns = [new("price", typeof(double)), new("quantity", typeof(int)), new("symbol", typeof(string))];

    public static void Group(Settings settings)
    {
        const string Sql = "SELECT symbol, sum(price * quantity), count(*) FROM {0} GROUP BY symbol ORDER BY symbol";
        var trades = Trades.List(settings);
        using var ctx = Context(trades);
        using var duck = new Duck();
        duck.Expose("trades", trades, ValueColumns, WriteValues);

        Race.Run(
            $"group: {trades.Count:N0} objects by symbol",
            settings,
            new("DataFusion", () => ctx.Query<(string, double, long)>(Sql.Replace("{0}", "trades"))),
            new("DuckDB.NET table function", () => duck.Read(Sql.Replace("{0}", "trades()"), ReadTotal).ToList(), 2.5),
            new("LINQ GroupBy", () => trades
                .GroupBy(trade => trade.Symbol, trade => trade.Price * trade.Quantity)
                .Select(group => (group.Key, group.Sum(), (long)group.Count()))
                .OrderBy(total => total.Key, StringComparer.Ordinal).ToList(), 5),
            new("hand-written PLINQ", () => TotalsBySymbol(trades)
                .Select(total => (total.Key, total.Value.Sum, total.Value.Count))
                .OrderBy(total => total.Key, StringComparer.Ordinal).ToList()));
    }

    public static void Filter(Settings settings)
    {
        const string Sql = "SELECT count(*), sum(price) FROM {0} WHERE quantity > 990";
        var trades = Trades.List(settings);
        using var ctx = Context(trades);
        using var duck = new Duck();
        duck.Expose("trades", trades, ValueColumns[..2], static (item, writers, row) =>
        {
            var trade = (Trade)item!;
            writers[0].WriteValue(trade.Price, row);
            writers[1].WriteValue(trade.Quantity, row);
        });

        (long, double) Total(Tuple<int, int> range)
        {
            var (count, sum) = (0L, 0.0);
            foreach (var trade in CollectionsMarshal.AsSpan(trades)[range.Item1..range.Item2])
            {
                if (trade.Quantity > 990)
                {
                    (count, sum) = (count + 1, sum + trade.Price);
                }
            }

            return (count, sum);
        }

        Race.Run(
            $"filter: 1% of {trades.Count:N0} objects",
            settings,
            new("DataFusion", () => ctx.Query<(long, double)>(Sql.Replace("{0}", "trades"))[0]),
            new("DuckDB.NET table function", () => duck.Read(Sql.Replace("{0}", "trades()"), row => (row.GetInt64(0), row.GetDouble(1))).Single(), 2),
            new("LINQ, in one pass", () => trades
                .Where(trade => trade.Quantity > 990)
                .Aggregate((0L, 0.0), (total, trade) => (total.Item1 + 1, total.Item2 + trade.Price)), 1),
            new("hand-written PLINQ", () => Ranges(trades).Select(Total).Aggregate((a, b) => (a.Item1 + b.Item1, a.Item2 + b.Item2))));
    }

    public static void Join(Settings settings)
    {
        const string Sql = """
            SELECT l.sector, sum(t.price * t.quantity) AS total, count(*) FROM trades{0} t JOIN listings{0} l ON t.symbol = l.symbol
            GROUP BY l.sector ORDER BY total DESC LIMIT 10
            """;
        var trades = Trades.List(settings);
        using var ctx = Context(trades);
        ctx.RegisterTable("listings", Trades.Listings);
        using var duck = new Duck();
        duck.Expose("trades", trades, ValueColumns, WriteValues);
        duck.Expose("listings", Trades.Listings, [new("symbol", typeof(string)), new("sector", typeof(string))], static (item, writers, row) =>
        {
            writers[0].WriteValue(((Listing)item!).Symbol, row);
            writers[1].WriteValue(((Listing)item).Sector, row);
        });

        Race.Run(
            $"join: {trades.Count:N0} objects with {Trades.Listings.Count}, grouped, top 10",
            settings,
            new("DataFusion", () => ctx.Query<(string, double, long)>(Sql.Replace("{0}", ""))),
            new("DuckDB.NET table function", () => duck.Read(Sql.Replace("{0}", "()"), ReadTotal).ToList(), 2),
            new("LINQ Join and GroupBy", () => trades
                .Join(Trades.Listings, trade => trade.Symbol, listing => listing.Symbol, (trade, listing) => (listing.Sector, Value: trade.Price * trade.Quantity))
                .GroupBy(pair => pair.Sector, pair => pair.Value)
                .Select(group => (group.Key, Total: group.Sum(), (long)group.Count()))
                .OrderByDescending(sector => sector.Total).Take(10).ToList(), 3),
            new("hand-written PLINQ", () => TotalsBySymbol(trades)
                .Join(Trades.Listings, total => total.Key, listing => listing.Symbol, (total, listing) => (listing.Sector, total.Value))
                .GroupBy(pair => pair.Sector, pair => pair.Value)
                .Select(group => (group.Key, Total: group.Sum(total => total.Sum), group.Sum(total => total.Count)))
                .OrderByDescending(sector => sector.Total).Take(10).ToList()));
    }

    private static SessionContext Context(List<Trade> trades)
    {
        var ctx = new SessionContext();
        ctx.RegisterTable("trades", trades);
        return ctx;
    }

    private static void WriteValues(object? item, IDuckDBDataWriter[] writers, ulong row)
    {
        var trade = (Trade)item!;
        writers[0].WriteValue(trade.Price, row);
        writers[1].WriteValue(trade.Quantity, row);
        writers[2].WriteValue(trade.Symbol, row);
    }

    private static (string, double, long) ReadTotal(DuckDBDataReader row) => (row.GetString(0), row.GetDouble(1), row.GetInt64(2));

    private static ParallelQuery<Tuple<int, int>> Ranges(List<Trade> trades) =>
        Partitioner.Create(0, trades.Count, (trades.Count / Environment.ProcessorCount) + 1).AsParallel();

    /// <summary>A dictionary for each core, merged at the end.</summary>
    private static IEnumerable<KeyValuePair<string, (double Sum, long Count)>> TotalsBySymbol(List<Trade> trades) => Ranges(trades)
        .SelectMany(range =>
        {
            var totals = new Dictionary<string, (double Sum, long Count)>();
            foreach (var trade in CollectionsMarshal.AsSpan(trades)[range.Item1..range.Item2])
            {
                ref var total = ref CollectionsMarshal.GetValueRefOrAddDefault(totals, trade.Symbol, out _);
                total = (total.Sum + (trade.Price * trade.Quantity), total.Count + 1);
            }

            return totals;
        })
        .AggregateBy(part => part.Key, (Sum: 0.0, Count: 0L), (all, part) => (all.Sum + part.Value.Sum, all.Count + part.Value.Count));
}
