using System.Diagnostics;

using Apache.Arrow;

namespace DataFusion.Bench;

/// <summary>TPC-H with every table served by a .NET provider.</summary>
internal static class Tpch
{
    private static readonly string[] Tables = ["nation", "region", "part", "supplier", "partsupp", "customer", "orders", "lineitem"];

    public static void Run(Settings settings)
    {
        var folder = Generate(settings.Scale);
        using var files = new SessionContext();
        using var duck = new Duck();
        var tables = new Dictionary<string, IReadOnlyList<RecordBatch>>();
        foreach (var table in Tables)
        {
            var path = Path.Combine(folder, $"{table}.parquet");
            files.RegisterParquet(table, path);
            duck.Execute($"CREATE VIEW {table} AS SELECT * FROM '{path.Replace("'", "''")}'");
            using var frame = files.Sql($"SELECT * FROM {table}");
            tables[table] = frame.Collect();
        }

        CachedQueries.Serve(tables, (providers, memory) =>
        {
            (string Name, Func<string, List<object?[]>> Run)[] engines =
            [
                .. providers.Select(provider => (provider.Name, Through(provider.Context))),
                ("the engine's memory", Through(memory)),
                ("DataFusion from Parquet", Through(files)),
                ("DuckDB.NET from Parquet", sql => [.. duck.Read(sql, row => Enumerable.Range(0, row.FieldCount).Select(object? (index) => row[index]).ToArray())]),
            ];
            var totals = new double[engines.Length];
            foreach (var number in Enumerable.Range(1, 22))
            {
                foreach (var (index, time) in Measure(settings, folder, number, engines).Index())
                {
                    totals[index] += time;
                }
            }

            var answers = settings.Scale == 1 ? "all answers equal the official ones" : "the official answers are for scale 1 only";
            Console.WriteLine($"\ntpch: the 22 queries in total; {answers}");
            string[] notes =
            [
                .. totals[..^3].Select(total => Race.Ratio(totals[^3] / total, Race.WithinTenPercent) + " beside memory"),
                "",
                Race.Ratio(totals[^1] / totals[^2], null) + " beside DuckDB.NET",
                "",
            ];
            foreach (var (index, engine) in engines.Index())
            {
                Console.WriteLine($"  {engine.Name,-36}{totals[index],9:F0} ms  {notes[index]}");
            }
        });
    }

    private static Func<string, List<object?[]>> Through(SessionContext ctx) =>
        sql => [.. ctx.Query<Row>(sql).Select(row => row.ToArray<object?>())];

    /// <summary>Each engine's median for one query. The round that checks the answers is the warm-up.</summary>
    private static IEnumerable<double> Measure(Settings settings, string folder, int number, (string Name, Func<string, List<object?[]>> Run)[] engines)
    {
        var sql = TpchQueries.Sql(folder, number);
        foreach (var (name, run) in engines)
        {
            var rows = run(sql);
            var difference = settings.Scale == 1 ? TpchQueries.Difference(folder, number, rows) : null;
            Race.Require(difference is null, $"tpch: query {number} over {name} gives {difference}.");
        }

        var times = engines.Select(_ => new List<double>()).ToArray();
        var order = engines.Index().ToArray();
        var random = new Random(number);
        for (var round = 0; round < Math.Min(settings.Rounds, 5); round++)
        {
            // An engine that follows DuckDB finds its memory given back to the system, so none may always do so.
            random.Shuffle(order);
            foreach (var (index, engine) in order)
            {
                var started = Stopwatch.GetTimestamp();
                engine.Run(sql);
                times[index].Add(Stopwatch.GetElapsedTime(started).TotalMilliseconds);
            }
        }

        return times.Select(Race.Median);
    }

    /// <summary>The data stays in artifacts/ for later runs. The last answer is the last file written.</summary>
    private static string Generate(double scale)
    {
        var folder = Path.GetFullPath(Path.Combine("artifacts", "tpch", $"{scale}"));
        if (!File.Exists(Path.Combine(folder, "22.answer")))
        {
            using var peer = Settings.StartPeer("tpch", folder, $"{scale}");
            peer.WaitForExit();
            Race.Require(peer.ExitCode == 0, "tpch: the data could not be generated.");
        }

        return folder;
    }
}
