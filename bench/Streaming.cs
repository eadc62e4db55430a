using System.Diagnostics;
using System.Globalization;

namespace DataFusion.Bench;

/// <summary>Generated objects through the engine and out to objects again. Each size runs in a process of its own, for its peak memory.</summary>
internal static class Streaming
{
    public const string ChildCommand = "--stream";

    public static void Run(Settings settings)
    {
        long small = settings.Scaled(5_000_000), large = small * 10;
        var rounds = Enumerable.Range(0, Math.Min(settings.Rounds, 3)).Select(_ => new[] { Measure(small), Measure(large) }).ToList();
        double Median(int size, int figure) => Race.Median(rounds.Select(round => round[size][figure]));

        Console.WriteLine("\nstreaming: generated objects in, objects out");
        Console.WriteLine($"  {small,12:N0}{Median(0, 0),9:F0} ms{Median(0, 1),7:F0} MB at peak");
        Console.WriteLine($"  {large,12:N0}{Median(1, 0),9:F0} ms{Median(1, 1),7:F0} MB at peak");
        var (time, memory) = (Median(1, 0) / Median(0, 0), Median(1, 1) / Median(0, 1));
        Console.WriteLine($"  {time:F1}x the time  target 11x: {Race.Verdict(time <= 11)}");
        Console.WriteLine($"  {memory:F2}x the memory  target the same, within 10%: {Race.Verdict(memory <= 1.1)}");
    }

    public static void RunChild(long rows)
    {
        Stream(rows: 1_000_000);
        var started = Stopwatch.GetTimestamp();
        Stream(rows);
        using var process = Process.GetCurrentProcess();
        Console.WriteLine($"{Stopwatch.GetElapsedTime(started).TotalMilliseconds} {process.PeakWorkingSet64 / 1e6}");
    }

    private static void Stream(long rows)
    {
        using var ctx = new SessionContext();
        ctx.RegisterTable("trades", Trades.Generate(rows));
        using var frame = ctx.Sql("SELECT * FROM trades WHERE id % 2 = 0");
        var evens = (rows + 1) / 2;
        Race.Require(frame.Rows<Trade>().Sum(trade => trade.Id) == evens * (evens - 1), "streaming: rows were lost.");
    }

    private static double[] Measure(long rows)
    {
        var program = Environment.ProcessPath!;
        string[] host = Path.GetFileNameWithoutExtension(program) == "dotnet" ? [typeof(Streaming).Assembly.Location] : [];
        using var child = Process.Start(new ProcessStartInfo(program, [.. host, ChildCommand, $"{rows}"]) { RedirectStandardOutput = true })!;
        var output = child.StandardOutput.ReadToEnd();
        child.WaitForExit();
        Race.Require(child.ExitCode == 0, "streaming: the child process failed.");
        return [.. output.Split(' ').Select(figure => double.Parse(figure, CultureInfo.InvariantCulture))];
    }
}
