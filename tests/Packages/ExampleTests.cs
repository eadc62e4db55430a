using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace DataFusion.Tests.Packages;

/// <summary>examples/FileKinds, copied out of the checkout.</summary>
public sealed class ExampleTests
{
    [Fact]
    public void TheScriptCountsFiles()
    {
        using var user = new Workspace();
        user.Take("examples/FileKinds/FileKinds.fsx", "examples/FileKinds/kinds.csv");
        CheckTotals(folder => user.Dotnet(["fsi", "--warnaserror+", "FileKinds.fsx", .. folder]));
    }

    [Fact]
    public void TheConsoleAppCountsFilesWithOnlyTheCSharpPackage()
    {
        using var user = new Workspace();
        user.Take("examples/FileKinds/Program.cs", "examples/FileKinds/kinds.csv");
        user.WriteProject("Microsoft.NET.Sdk", "net10.0", "DataFusion.CSharp");
        user.Dotnet("build", "-o", "out");
        CheckTotals(folder => user.Dotnet(["out/App.dll", .. folder]));

        Directory.CreateDirectory(user["empty"]);
        Assert.Equal(new() { ["total"] = (0, 0) }, Rows(user.Dotnet("out/App.dll", "empty")));

        var (code, complaint) = Workspace.Run(user.Command("dotnet", "out/App.dll", "absent"));
        Assert.Equal(1, code);
        Assert.Contains("There is no folder", complaint);
    }

    private static void CheckTotals(Func<string[], string> run)
    {
        var installation = Path.GetFullPath("../../..", RuntimeEnvironment.GetRuntimeDirectory());
        var sizes = Sizes(new DirectoryInfo(installation)).ToList();
        var rows = Rows(run([]));
        Assert.Equal((sizes.Count, sizes.Sum()), rows["total"]);
        Assert.Equal(2 * sizes.Sum(), rows.Values.Sum(row => row.Bytes));

        using var tree = new Workspace();
        foreach (var (file, size) in new[] { ("a.dll", 1), ("deep/er/B.DLL", 20), (".hidden/ü ber.md", 300), ("no extension", 4000), ("empty.xyz", 0) })
        {
            tree.Write($"files/{file}", new string('x', size));
        }

        if (!OperatingSystem.IsWindows())
        {
            File.CreateSymbolicLink(tree["files/link.dll"], "a.dll");
            File.CreateSymbolicLink(tree["files/broken.dll"], "absent");
            Directory.CreateSymbolicLink(tree["files/deep/loop"], "..");
            Directory.CreateDirectory(tree["files/unreadable"], UnixFileMode.None);
        }

        Assert.Equal(
            new() { ["assembly"] = (2, 21), ["document"] = (1, 300), ["other"] = (2, 4000), ["total"] = (5, 4321) },
            Rows(run([tree["files"]])));
    }

    /// <summary>A walk that shares no code or option with the examples.</summary>
    private static IEnumerable<long> Sizes(DirectoryInfo folder) =>
        folder.GetFileSystemInfos()
            .Where(entry => entry.LinkTarget is null)
            .SelectMany(entry => entry is DirectoryInfo child ? Sizes(child) : [((FileInfo)entry).Length]);

    private static Dictionary<string, (long Files, long Bytes)> Rows(string table) =>
        Regex.Matches(table, @"\| ([a-z ]+?) +\| (\d+) +\| (\d+) +\|").ToDictionary(
            row => row.Groups[1].Value,
            row => (long.Parse(row.Groups[2].Value, CultureInfo.InvariantCulture), long.Parse(row.Groups[3].Value, CultureInfo.InvariantCulture)));
}
