using System.Diagnostics;

namespace DataFusion.Bench;

/// <summary>The command line. The scale multiplies the size of every workload's data.</summary>
internal sealed record Settings(double Scale, int Rounds, IReadOnlyList<string> Names)
{
    /// <summary>Leaves the peers out of a race, for a profiler.</summary>
    public bool Alone { get; init; }

    public static Settings? Parse(ReadOnlySpan<string> arguments) => arguments switch
    {
        [] => new(1, 7, []),
        ["--scale", var text, .. var rest] =>
            double.TryParse(text, out var scale) && scale > 0 && Parse(rest) is { } others ? others with { Scale = scale } : null,
        ["--rounds", var text, .. var rest] =>
            int.TryParse(text, out var rounds) && rounds > 0 && Parse(rest) is { } others ? others with { Rounds = rounds } : null,
        ["--alone", .. var rest] => Parse(rest) is { } others ? others with { Alone = true } : null,
        [var name, .. var rest] => Parse(rest) is { } others ? others with { Names = [name, .. others.Names] } : null,
    };

    /// <summary>Starts the program built from native/examples/peer.rs.</summary>
    public static Process StartPeer(params string[] arguments)
    {
        var folder = Environment.GetEnvironmentVariable("DATAFUSION_TOOLS") ?? Path.Combine("artifacts", "tools");
        var program = Path.GetFullPath(Path.Combine(folder, OperatingSystem.IsWindows() ? "peer.exe" : "peer"));
        return Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardInput = true, RedirectStandardOutput = true })!;
    }

    public int Scaled(int rows) => Math.Max(1000, (int)(rows * Scale));
}
