using System.Reflection;
using System.Runtime.CompilerServices;

using PublicApiGenerator;

namespace DataFusion.Tests.Api;

/// <summary>Holds each package's public API against its file in tests/Api, so that a change shows in review.</summary>
public sealed class PublicApiTests
{
    public static TheoryData<string> Packages =>
        [.. Directory.GetDirectories(Path.Combine(Root(), "src")).Select(folder => Path.GetFileName(folder))];

    [Theory]
    [MemberData(nameof(Packages))]
    public void ThePublicApiIsTheRecordedOne(string package)
    {
        var file = Path.Combine(Root(), "tests", "Api", $"{package}.txt");
        var actual = Describe(package);
        if (Environment.GetEnvironmentVariable("DATAFUSION_REWRITE_API") is not null)
        {
            File.WriteAllLines(file, actual);
        }

        var recorded = File.Exists(file) ? File.ReadAllLines(file) : [];
        var changes = recorded.Except(actual).Select(line => $"- {line}").Concat(actual.Except(recorded).Select(line => $"+ {line}"));
        Assert.True(
            recorded.SequenceEqual(actual),
            $"The public API of {package} has changed. If that is meant, run `dotnet fsi build.fsx api`.\n{string.Join('\n', changes.Take(40))}");
    }

    [Theory]
    [MemberData(nameof(Packages))]
    public void OnlyTheCoreShowsFSharpTypes(string package) =>
        Assert.Equal(package == "DataFusion.FSharp", Describe(package).Any(line => line.Contains("Microsoft.FSharp", StringComparison.Ordinal)));

    private static string[] Describe(string package)
    {
        var options = new ApiGeneratorOptions
        {
            IncludeAssemblyAttributes = false,
            ExcludeAttributes =
            [
                "Microsoft.FSharp.Core.CompilationMappingAttribute",
                "System.Diagnostics.DebuggerBrowsableAttribute",
                "System.Diagnostics.DebuggerDisplayAttribute",
                "System.Diagnostics.DebuggerTypeProxyAttribute",
                "System.Diagnostics.CodeAnalysis.DynamicDependencyAttribute",
                "System.Runtime.CompilerServices.AsyncIteratorStateMachineAttribute",
                "System.SerializableAttribute",
            ],
        };
        return Assembly.Load(package).GeneratePublicApi(options).ReplaceLineEndings("\n").TrimEnd().Split('\n');
    }

    private static string Root([CallerFilePath] string file = "") => Path.GetFullPath("../../../..", file);
}
