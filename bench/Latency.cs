using System.Diagnostics;
using System.Globalization;

namespace DataFusion.Bench;

/// <summary>The fixed cost of a query, from its text to its value, beside DataFusion in a Rust program.</summary>
internal static class Latency
{
    private const int Repeats = 500;

    /// <summary>The JIT takes seconds to finish with the path of a query, on a core that the engine needs.</summary>
    private const int WarmUps = 30;
    private const string Create = "CREATE TABLE t AS SELECT value AS id, value * 2 AS amount FROM range(1000)";
    private const string Point = "SELECT amount FROM t WHERE id = 500";

    public static void Run(Settings settings)
    {
        using var peer = Settings.StartPeer("sql");
        using SessionContext memory = new(), objects = new();
        memory.Execute(Create);
        objects.RegisterTable("t", Enumerable.Range(0, 1000).Select(id => new { id = (long)id, amount = id * 2L }).ToList());
        Ask(peer, 1, Create);

        Console.WriteLine("\nlatency");
        Compare("SELECT 1", settings, memory, peer, "SELECT 1");
        Compare("a point query", settings, memory, peer, Point);
        Compare("a point query, ours over a list", settings, objects, peer, Point);
        peer.StandardInput.Close();
        peer.WaitForExit();
    }

    private static void Compare(string title, Settings settings, SessionContext ctx, Process peer, string sql)
    {
        List<double> ours = [], theirs = [];
        var allocated = 0L;
        for (var round = -WarmUps; round < settings.Rounds; round++)
        {
            var value = 0L;
            allocated = GC.GetTotalAllocatedBytes(precise: true);
            var started = Stopwatch.GetTimestamp();
            for (var repeat = 0; repeat < Repeats; repeat++)
            {
                using var frame = ctx.Sql(sql);
                value = frame.Scalar<long>();
            }

            ours.Add(Stopwatch.GetElapsedTime(started).TotalMicroseconds / Repeats);
            allocated = GC.GetTotalAllocatedBytes(precise: true) - allocated;
            var (microseconds, answer) = Ask(peer, Repeats, sql);
            theirs.Add(microseconds);
            Race.Require(answer == $"{value}", $"{title}: Rust answers {answer}, and we answer {value}.");
        }

        var (time, rust) = (Race.Median(ours.Skip(WarmUps)), Race.Median(theirs.Skip(WarmUps)));
        var excess = Race.Median(ours.Zip(theirs, (own, other) => own - other).Skip(WarmUps));
        Console.WriteLine(
            $"  {title,-36}{time,6:F0} us, {allocated / 1e3 / Repeats:F0} kB allocated; Rust {rust:F0} us; " +
            $"{excess:+0;-0} us  target +100 us: {Race.Verdict(excess <= 100)}");
    }

    private static (double Microseconds, string Answer) Ask(Process peer, int count, string sql)
    {
        peer.StandardInput.WriteLine($"{count} {sql}");
        var reply = (peer.StandardOutput.ReadLine() ?? throw new IOException("The Rust peer has stopped.")).Split(' ', 2);
        return (double.Parse(reply[0], CultureInfo.InvariantCulture) / 1e3, reply[1]);
    }
}
