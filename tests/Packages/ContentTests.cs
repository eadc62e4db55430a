using System.Xml.Linq;

namespace DataFusion.Tests.Packages;

public sealed class ContentTests
{
    public static TheoryData<string> Packages => [.. Checkout.Packages];

    [Theory]
    [MemberData(nameof(Packages))]
    public void APackageHasItsDocsAndSymbols(string name)
    {
        using var package = new PackageFile(Checkout.Feed, name);

        Assert.Contains(Assert.Single(package.Manifest("readme")).Value, package.Entries);
        Assert.Equal("Apache-2.0", Assert.Single(package.Manifest("license")).Value);
        Assert.Contains("DataFusion", Assert.Single(package.Manifest("description")).Value);
        Assert.NotEmpty(XDocument.Load(package.Read($"lib/net8.0/{name}.xml")).Descendants("summary"));
        Assert.NotEmpty(package.DebugRecords(PackageFile.EmbeddedSource));
    }

    [Theory]
    [MemberData(nameof(Packages))]
    public void OurPackagesArePinnedToEachOtherAndTheRestAreRanges(string name)
    {
        using var package = new PackageFile(Checkout.Feed, name);
        var versions = Dependencies(package);

        Assert.Equal(name != "DataFusion.FSharp", versions.Keys.Intersect(Checkout.Packages).Any());
        foreach (var (dependency, version) in versions)
        {
            if (Checkout.Packages.Contains(dependency))
            {
                Assert.Equal($"[{Checkout.Version}]", version);
            }
            else
            {
                Assert.DoesNotMatch(@"^\[[^,]*\]$", version);
            }
        }
    }

    [Fact]
    public void TheCoreNeedsOnlyFSharpCoreAndArrow()
    {
        using var package = new PackageFile(Checkout.Feed, "DataFusion.FSharp");
        Assert.Equal(["Apache.Arrow", "FSharp.Core"], Dependencies(package).Keys.Order());
    }

    [Theory]
    [MemberData(nameof(Packages))]
    public void OnlyTheCoreHasTheNativeLibrary(string name)
    {
        using var package = new PackageFile(Checkout.Feed, name);
        var folders = package.Entries.Where(entry => entry.Contains("datafusion_dotnet")).Select(entry => entry[..entry.LastIndexOf('/')]);
        var built = Directory.GetDirectories(Path.Combine(Checkout.Root, "artifacts", "native")).Select(Path.GetFileName);

        Assert.Contains(Checkout.Runtime, built);
        Assert.Equal(name == "DataFusion.FSharp" ? built.Select(runtime => $"runtimes/{runtime}/native").Order() : [], folders.Order());
    }

    private static Dictionary<string, string> Dependencies(PackageFile package) =>
        package.Manifest("dependency").ToDictionary(entry => entry.Attribute("id")!.Value, entry => entry.Attribute("version")!.Value);
}
