/// Where things are, in the checkout and on this machine.
module Layout

open System
open System.IO
open System.Runtime.InteropServices
open System.Xml.Linq

let root = Path.GetDirectoryName __SOURCE_DIRECTORY__

/// The full path of a file or folder of the checkout.
let path (relative: string) = Path.GetFullPath(relative, root)

/// An environment variable, unless it is empty.
let variable (name: string) =
    Environment.GetEnvironmentVariable name
    |> Option.ofObj
    |> Option.filter ((<>) "")

let version =
    XDocument.Load(path "Directory.Build.props").Descendants(XName.Get "Version")
    |> Seq.exactlyOne
    |> _.Value

/// What clones share, so that only the first one pays for the engine's long build.
let cache =
    let home = Environment.GetFolderPath Environment.SpecialFolder.UserProfile

    let userCache =
        if OperatingSystem.IsWindows() then
            Environment.GetFolderPath Environment.SpecialFolder.LocalApplicationData
        elif OperatingSystem.IsMacOS() then
            Path.Combine(home, "Library", "Caches")
        else
            variable "XDG_CACHE_HOME" |> Option.defaultValue (Path.Combine(home, ".cache"))

    Path.Combine(userCache, "datafusion-dotnet")

let processor = RuntimeInformation.ProcessArchitecture.ToString().ToLowerInvariant()

/// NuGet's name for this platform, and the file name of the native library on it.
let runtime, libraryName =
    if OperatingSystem.IsWindows() then
        $"win-{processor}", "datafusion_dotnet.dll"
    elif OperatingSystem.IsMacOS() then
        $"osx-{processor}", "libdatafusion_dotnet.dylib"
    elif RuntimeInformation.RuntimeIdentifier.Contains "musl" then
        $"linux-musl-{processor}", "libdatafusion_dotnet.so"
    else
        $"linux-{processor}", "libdatafusion_dotnet.so"

let library = path $"artifacts/native/{runtime}/{libraryName}"
let packages = path "artifacts/packages"

let executable (name: string) =
    if OperatingSystem.IsWindows() then $"{name}.exe" else name

/// The files under a folder of the checkout, in order, without what builds write.
let sources (pattern: string) (folder: string) : string list =
    let generated = set [ "bin"; "obj"; "target"; "node_modules" ]

    let rec under (directory: string) = [
        yield! Directory.GetFiles(directory, pattern)
        for child in Directory.GetDirectories directory do
            if not (generated.Contains(Path.GetFileName child)) then
                yield! under child
    ]

    if Directory.Exists(path folder) then
        List.sort (under (path folder))
    else
        []

let delete (folder: string) =
    if Directory.Exists folder then
        Directory.Delete(folder, true)

/// Copies by way of another name, so that nobody sees half a file and no hard link to the old one is changed.
let copy (source: string) (target: string) =
    Directory.CreateDirectory(Path.GetDirectoryName target) |> ignore
    let partial = $"{target}.{Environment.ProcessId}"
    File.Copy(source, partial, true)
    File.SetLastWriteTimeUtc(partial, DateTime.UtcNow)
    File.Move(partial, target, true)
