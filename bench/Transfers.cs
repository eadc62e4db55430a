using DuckDB.NET.Data;

namespace DataFusion.Bench;

/// <summary>Objects into an engine's memory, rows out of it, and calls from it.</summary>
internal static class Transfers
{
    public static void Snapshot(Settings settings)
    {
        const string Check = "SELECT count(DISTINCT symbol), sum(price * quantity), sum(fee), max(note) FROM trades";
        var trades = Trades.List(settings);

        Duck Append()
        {
            var duck = new Duck();
            duck.Load(trades);
            return duck;
        }

        Race.Run(
            $"snapshot: {trades.Count:N0} objects, registration included",
            settings,
            new("DataFusion", () => Loaded(trades))
            {
                Finish = loaded =>
                {
                    using var ctx = (SessionContext)loaded;
                    return ctx.Query<(long, double, decimal, string)>(Check)[0];
                },
            },
            new("DuckDB.NET appender", Append, 5)
            {
                Finish = loaded =>
                {
                    using var duck = (Duck)loaded;
                    return duck.Read(Check, row => (row.GetInt64(0), row.GetDouble(1), row.GetDecimal(2), row.GetString(3))).Single();
                },
            });
    }

    public static void Rows(Settings settings)
    {
        const string Sql = "SELECT * FROM trades";
        var trades = Trades.List(settings).GetRange(0, settings.Scaled(2_000_000));
        using var ctx = Loaded(trades);
        using var duck = new Duck();
        duck.Load(trades);

        object Ours()
        {
            using var frame = ctx.Sql(Sql);
            return Digest(frame.Rows<Trade>());
        }

        Race.Run(
            $"rows: {trades.Count:N0} out to objects",
            settings,
            new("DataFusion", Ours),
            new("DuckDB.NET reader, streaming", () => Digest(duck.Read(Sql, ReadTrade, streaming: true)), 1.5),
            new("DuckDB.NET reader, materialised", () => Digest(duck.Read(Sql, ReadTrade)), 1.5));
    }

    public static void Function(Settings settings)
    {
        const string Sql = "SELECT sum(vat(price)) FROM trades";
        var trades = Trades.List(settings);
        using var ctx = Loaded(trades);
        ctx.RegisterFunction("vat", (double price) => price * 1.2);
        using var duck = new Duck();
        duck.Load(trades);
        duck.Connection.RegisterScalarFunction("vat", (double price) => price * 1.2);
        duck.Connection.RegisterScalarFunction<double, double>("vat_chunks", static (readers, writer, count) =>
        {
            var prices = readers[0];
            for (ulong row = 0; row < count; row++)
            {
                writer.WriteValue(prices.GetValue<double>(row) * 1.2, row);
            }
        });

        Race.Run(
            $"function: a lambda over {trades.Count:N0} loaded rows",
            settings,
            new("DataFusion", () => ctx.Query<double>(Sql)[0]),
            new("DuckDB.NET, a lambda", () => duck.Read(Sql, row => row.GetDouble(0)).Single(), 1),
            new("DuckDB.NET, a loop over each chunk", () => duck.Read(Sql.Replace("vat", "vat_chunks"), row => row.GetDouble(0)).Single(), 1));
    }

    private static SessionContext Loaded(List<Trade> trades)
    {
        var ctx = new SessionContext();
        ctx.RegisterTable("trades", trades);
        ctx.Snapshot("trades");
        return ctx;
    }

    private static Trade ReadTrade(DuckDBDataReader row) => new(
        row.GetInt64(0), row.GetString(1), row.GetString(2), row.GetDouble(3), row.GetInt32(4), row.GetDateTime(5), row.GetDecimal(6), row.GetString(7));

    /// <summary>Uses every member, cheaply and in any order of the rows.</summary>
    private static (long, double, decimal) Digest(IEnumerable<Trade> trades)
    {
        var (whole, prices, fees) = (0L, 0.0, 0m);
        foreach (var trade in trades)
        {
            whole += trade.Id + trade.Symbol[^1] + trade.Venue[^1] + trade.Quantity + trade.At.Ticks + trade.Note[^1];
            prices += trade.Price;
            if (trade.Id % 64 == 0)
            {
                fees += trade.Fee;
            }
        }

        return (whole, prices, fees);
    }
}
