using System.Reflection;
using System.Runtime.InteropServices;

// The tests share NuGet's folder of unpacked packages, and each keeps a compiler busy.
[assembly: CollectionBehavior(DisableTestParallelization = true)]

namespace DataFusion.Tests.Packages;

/// <summary>The checkout, with the packages that the pack target has written.</summary>
internal static class Checkout
{
    public static string Root { get; } = Metadata("Root");

    public static string Version { get; } = Metadata("Version");

    public static string Feed { get; } = Path.Combine(Root, "artifacts", "packages");

    public static IEnumerable<string> Packages => Directory.GetDirectories(Path.Combine(Root, "src")).Select(folder => Path.GetFileName(folder));

    public static string Runtime { get; } =
        $"{(OperatingSystem.IsWindows() ? "win" : OperatingSystem.IsMacOS() ? "osx" : RuntimeInformation.RuntimeIdentifier.Contains("musl") ? "linux-musl" : "linux")}"
        + $"-{RuntimeInformation.ProcessArchitecture.ToString().ToLowerInvariant()}";

    public static string PackageFile(string feed, string package) => Path.Combine(feed, $"{package}.{Version}.nupkg");

    private static string Metadata(string key) =>
        typeof(Checkout).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(entry => entry.Key == key).Value!;
}
