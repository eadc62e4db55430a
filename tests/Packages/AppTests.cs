namespace DataFusion.Tests.Packages;

public sealed class AppTests
{
    [Fact]
    public void AWebAppAnswersRequestsAtOnce()
    {
        using var user = new Workspace();
        user.Take("tests/Packages/Apps/Web.cs");
        user.WriteProject("Microsoft.NET.Sdk.Web", "net10.0", "DataFusion.CSharp");
        user.Dotnet("build", "-o", "out");

        Assert.Contains($"answers: {string.Join(' ', Enumerable.Range(1, 16).Select(n => n * (n + 1) / 2))}", user.Dotnet("out/App.dll"));
    }

    /// <summary>It carries the .NET 8 runtime, the oldest that the packages support.</summary>
    [Fact]
    public void ASelfContainedSingleFileRunsEveryPackage()
    {
        using var user = new Workspace();
        user.Take("tests/Packages/Apps/EveryPackage.cs");
        user.WriteProject("Microsoft.NET.Sdk", "net8.0", "DataFusion.Data", "DataFusion.Databases", "DataFusion.Testing");
        user.Dotnet(
            "publish", "-o", "out", "-r", Checkout.Runtime, "--self-contained",
            "-p:PublishSingleFile=true", "-p:IncludeNativeLibrariesForSelfExtract=true", "-p:DebugType=none");

        var start = user.Command(Assert.Single(Directory.GetFiles(user["out"])));
        start.Environment["DOTNET_BUNDLE_EXTRACT_BASE_DIR"] = user["extracted"];
        Assert.Contains("42 on .NET 8", Workspace.Succeed(start));
    }

    [Fact]
    public void AMissingNativeLibraryIsExplained()
    {
        using var user = new Workspace();
        user.Write("Program.cs", "using var ctx = new DataFusion.SessionContext();");
        user.WriteProject("Microsoft.NET.Sdk", "net10.0", "DataFusion.CSharp");
        user.Dotnet("build", "-o", "out");
        Directory.Delete(user["out/runtimes"], recursive: true);

        var (code, output) = Workspace.Run(user.Command("dotnet", "out/App.dll"));
        Assert.NotEqual(0, code);
        Assert.Contains($"could not be loaded for {Checkout.Runtime}", output);
        Assert.Contains("dotnet fsi build.fsx pack", output);
    }

    [Theory]
    [InlineData("schema columns; scan batches", null)]
    [InlineData("schema columns", "MissingScan")]
    [InlineData("scan batches", "MissingSchema")]
    public void AProviderCompilesOnlyWithASchemaAndAScan(string keywords, string? complaint)
    {
        using var user = new Workspace();
        user.Write("Provider.fsx", $$"""
            #r "nuget: DataFusion.FSharp, {{Checkout.Version}}"
            open Apache.Arrow
            open DataFusion.FSharp
            let columns = Schema([ Field("n", Types.Int32Type.Default, false) ], null)
            let batches (_: ScanRequest) = Seq.empty<RecordBatch>
            let table = provider { {{keywords}} }
            """);

        var (code, output) = Workspace.Run(user.Command("dotnet", "fsi", "Provider.fsx"));
        Assert.True((code == 0) == (complaint is null), output);
        Assert.Matches(complaint is null ? @"^\s*$" : $@"(?s)Provider\.fsx\(6,\d+\): error FS\d+.*{complaint}", output);
    }
}
