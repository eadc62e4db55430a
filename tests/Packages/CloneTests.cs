using System.Diagnostics;
using System.Text;

namespace DataFusion.Tests.Packages;

/// <summary>Builds the last commit as a user does who has only its git URL.</summary>
public sealed class CloneTests
{
    private const string Host = "https://github.com/example/example";

    [Fact]
    public void PackagesFromACloneRunAndReplaceThoseOfTheSameVersion()
    {
        using var developer = new Workspace();
        var clone = Clone(developer);
        var feed = Directory.CreateDirectory(Path.Combine(clone, "artifacts", "packages")).FullName;
        File.Copy(Checkout.PackageFile(Checkout.Feed, "DataFusion.FSharp"), Checkout.PackageFile(feed, "DataFusion.FSharp"));

        using var user = new Workspace(feed);
        user.Write("Which.fsx", $$"""
            #r "nuget: DataFusion.FSharp, {{Checkout.Version}}"
            open System.Reflection
            open DataFusion.FSharp
            let build = typeof<Session>.Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()
            let rows = Session.create () |> Session.sql "select * from range(7)" |> DataFrame.count
            printfn $"{rows} rows from {build.InformationalVersion}"
            """);
        Assert.Contains($"7 rows from {Checkout.Version}", user.Dotnet("fsi", "Which.fsx"));

        try
        {
            // The address is only written into the symbols. Nothing connects to it.
            Workspace.Succeed(new("git", ["-C", clone, "remote", "set-url", "origin", Host]));
            var pack = new ProcessStartInfo("dotnet", ["fsi", "build.fsx", "pack"]) { WorkingDirectory = clone };
            pack.Environment["InformationalVersion"] = "clone";
            Workspace.Succeed(pack);

            Assert.Contains("7 rows from clone", user.Dotnet("fsi", "Which.fsx"));
            Assert.Empty(Workspace.Succeed(new("git", ["-C", clone, "status", "--porcelain"])));
            foreach (var name in Checkout.Packages)
            {
                using var package = new PackageFile(feed, name);
                Assert.Equal(Host, Assert.Single(package.Manifest("repository")).Attribute("url")?.Value);
                Assert.Contains("example/example/", Encoding.UTF8.GetString(Assert.Single(package.DebugRecords(PackageFile.SourceLink))));
            }
        }
        finally
        {
            Forget(user, "DataFusion.FSharp");
        }
    }

    [Fact]
    public void ABuildWithoutRustSaysThatItIsNeeded()
    {
        using var developer = new Workspace();
        var clone = Clone(developer);

        // No library that an earlier build has kept fits these sources.
        File.AppendAllText(Path.Combine(clone, "native", "src", "lib.rs"), "// Changed.\n");
        var (code, output) = Workspace.Run(developer.Command("dotnet", "fsi", Path.Combine(clone, "build.fsx"), "run"));

        Assert.Equal(1, code);
        Assert.Contains("Rust is needed", output);
    }

    private static string Clone(Workspace developer)
    {
        Workspace.Succeed(new("git", ["clone", "--quiet", new Uri(Checkout.Root).AbsoluteUri, developer["clone"]]));
        return developer["clone"];
    }

    /// <summary>Takes the clone's build out of NuGet's folder, where it would stand in for the checkout's.</summary>
    private static void Forget(Workspace user, string package)
    {
        var listing = user.Dotnet("nuget", "locals", "global-packages", "--list", "--force-english-output");
        var folder = Path.Combine(listing.Split(": ", 2)[1].Trim(), package.ToLowerInvariant(), Checkout.Version);
        if (Directory.Exists(folder))
        {
            Directory.Delete(folder, recursive: true);
        }
    }
}
