using System.Diagnostics;
using System.Security;

namespace DataFusion.Tests.Packages;

/// <summary>A user's folder outside the checkout, with a folder of packages as a NuGet source, and no Rust.</summary>
internal sealed class Workspace : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(15);

    public Workspace(string? feed = null) =>
        Write("nuget.config", $"""
            <configuration>
              <packageSources><add key="datafusion" value="{SecurityElement.Escape(feed ?? Checkout.Feed)}" /></packageSources>
            </configuration>
            """);

    public string Folder { get; } = Directory.CreateTempSubdirectory("datafusion user ").FullName;

    public string this[string relative] => Path.GetFullPath(relative, Folder);

    public void Write(string file, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(this[file])!);
        File.WriteAllText(this[file], text);
    }

    /// <summary>Copies files of the checkout into the folder.</summary>
    public void Take(params string[] files)
    {
        foreach (var file in files)
        {
            File.Copy(Path.Combine(Checkout.Root, file), this[Path.GetFileName(file)]);
        }
    }

    /// <summary>Writes App.csproj, which references just these packages.</summary>
    public void WriteProject(string sdk, string framework, params string[] packages) =>
        Write("App.csproj", $"""
            <Project Sdk="{sdk}">
              <PropertyGroup>
                <OutputType>Exe</OutputType>
                <TargetFramework>{framework}</TargetFramework>
                <ImplicitUsings>enable</ImplicitUsings>
                <Nullable>enable</Nullable>
                <TreatWarningsAsErrors>true</TreatWarningsAsErrors>
                <NuGetAudit>false</NuGetAudit>
              </PropertyGroup>
              <ItemGroup>
                <None Update="*.csv" CopyToOutputDirectory="PreserveNewest" />
                {string.Concat(packages.Select(name => $"""<PackageReference Include="{name}" Version="{Checkout.Version}" />"""))}
              </ItemGroup>
            </Project>
            """);

    /// <summary>A command whose environment has neither cargo nor any setting of this project.</summary>
    public ProcessStartInfo Command(string program, params string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { WorkingDirectory = Folder };
        foreach (var name in start.Environment.Keys.Where(name => name.StartsWith("DATAFUSION_", StringComparison.Ordinal)).ToList())
        {
            start.Environment.Remove(name);
        }

        var folders = start.Environment["PATH"]!.Split(Path.PathSeparator);
        start.Environment["PATH"] = string.Join(Path.PathSeparator, folders.Where(folder => !HasRust(folder)));
        return start;
    }

    public string Dotnet(params string[] arguments) => Succeed(Command("dotnet", arguments));

    public static string Succeed(ProcessStartInfo start)
    {
        var (code, output) = Run(start);
        Assert.True(code == 0, $"{start.FileName} {string.Join(' ', start.ArgumentList)} ended with {code}:\n{output}");
        return output;
    }

    public static (int Code, string Output) Run(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = start.RedirectStandardError = true;
        using var process = Process.Start(start)!;
        var (output, errors) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        if (!process.WaitForExit(Patience))
        {
            process.Kill(entireProcessTree: true);
            process.WaitForExit();
        }

        return (process.ExitCode, output.Result + errors.Result);
    }

    public void Dispose()
    {
        // Git's objects are read-only, which keeps Windows from deleting them.
        foreach (var file in OperatingSystem.IsWindows() ? Directory.GetFiles(Folder, "*", SearchOption.AllDirectories) : [])
        {
            File.SetAttributes(file, FileAttributes.Normal);
        }

        Directory.Delete(Folder, recursive: true);
    }

    private static bool HasRust(string folder) => File.Exists(Path.Combine(folder, "cargo")) || File.Exists(Path.Combine(folder, "cargo.exe"));
}
