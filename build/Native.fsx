/// Building the Rust crate in native/.
module Native

#load "Restore.fsx"

open System
open System.IO
open System.Security.Cryptography
open System.Text
open System.Text.Json
open Shell

let private folder = Layout.path "native"
let header = Layout.path "native/include/datafusion_dotnet.h"

let private target =
    Layout.variable "CARGO_TARGET_DIR"
    |> Option.map Path.GetFullPath
    |> Option.defaultValue (Path.Combine(Layout.cache, "target"))

/// A library to use as it is, without running cargo.
let prebuilt =
    Layout.variable "DATAFUSION_NATIVE_LIBRARY" |> Option.map Path.GetFullPath

let private digest (file: string) =
    use content = File.OpenRead file
    Convert.ToHexStringLower(SHA256.HashData content)

/// Tells the sources of clones apart, which cargo's file times cannot do in a shared target folder.
let private sourceHash () =
    let files =
        Layout.sources "*" "native/src"
        @ [
            for name in [ "Cargo.toml"; "Cargo.lock"; "build.rs" ] -> Path.Combine(folder, name)
        ]

    let lines = [ for file in files -> $"{Path.GetRelativePath(folder, file)} {digest file}" ]

    let text =
        String.Join('\n', Layout.runtime :: defaultArg (Layout.variable "RUSTFLAGS") "" :: lines)

    Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes text)).Substring(0, 16)

/// A cargo local registry, for machines that reach no other.
let localCrates =
    match Layout.variable "DATAFUSION_CRATES" with
    | Some crates -> Some(Path.GetFullPath crates)
    | None -> Some(Layout.path "../shared/crates") |> Option.filter Directory.Exists

/// Cargo rebuilds everything when a registry's path changes, so it is given a link that stays in one place.
let private fixedPath (crates: string) =
    let link = DirectoryInfo(Path.Combine(Layout.cache, "crates"))

    if not (Directory.Exists crates) then
        fail $"DATAFUSION_CRATES names {crates}, which is not a folder."
    elif OperatingSystem.IsWindows() || crates = link.FullName then
        crates
    else
        if link.LinkTarget <> crates then
            Directory.CreateDirectory Layout.cache |> ignore
            File.Delete link.FullName
            link.CreateAsSymbolicLink crates

        link.FullName

let private registryOptions () =
    match localCrates with
    | None -> []
    | Some crates -> [
        "--offline"
        "--config"
        "source.crates-io.replace-with=\"local\""
        "--config"
        $"source.local.local-registry={JsonSerializer.Serialize(fixedPath crates)}"
      ]

/// Substrait's build needs protoc. Taking it from a NuGet package saves a prerequisite.
let private protocVariables () =
    let package = Restore.pinnedPackage "Grpc.Tools"

    let platform =
        if OperatingSystem.IsWindows() then "windows_x64"
        elif OperatingSystem.IsMacOS() then "macosx_universal"
        else $"linux_{Layout.processor}"

    let protoc = Path.Combine(package, "tools", platform, Layout.executable "protoc")

    if not (File.Exists protoc) then
        if (Layout.variable "PROTOC").IsNone then
            fail
                $"protoc is needed, and Grpc.Tools has none for {Layout.runtime}. Install it and set PROTOC to its path."

        []
    else
        if
            not (
                OperatingSystem.IsWindows()
                || File.GetUnixFileMode(protoc).HasFlag UnixFileMode.UserExecute
            )
        then
            File.SetUnixFileMode(protoc, File.GetUnixFileMode protoc ||| UnixFileMode.UserExecute)

        [
            "PROTOC", protoc
            "PROTOC_INCLUDE", Path.Combine(package, "build", "native", "include")
        ]

let requireRust () =
    if not (isInstalled "cargo") then
        fail "Rust is needed to build the native library, but cargo is not on the PATH. Install it with rustup."

    if not (OperatingSystem.IsWindows() || isInstalled "cc") then
        fail "Rust needs a C compiler and linker, but cc is not on the PATH. Install gcc or clang."

let private cargoFor (hash: string) (verb: string) (arguments: string list) =
    requireRust ()

    {
        command "cargo" ([ verb; "--locked" ] @ registryOptions () @ arguments) with
            Folder = folder
            Variables =
                [ "CARGO_TARGET_DIR", target; "DATAFUSION_SOURCE_HASH", hash ]
                @ protocVariables ()
    }

let cargo (verb: string) (arguments: string list) = cargoFor (sourceHash ()) verb arguments

/// A new hash makes build.rs run, so this also writes the header.
let clippy () =
    cargoFor (Guid.NewGuid().ToString "N") "clippy" [ "--all-targets"; "--"; "-D"; "warnings" ]

/// The last few libraries are kept by the hash of their sources, so another clone or branch need not compile again.
let private compiled () =
    let shelf = Directory.CreateDirectory(Path.Combine(Layout.cache, "libraries"))
    let kept = Path.Combine(shelf.FullName, sourceHash (), Layout.libraryName)

    if not (File.Exists kept) then
        let build = cargo "build" [ "--release" ]
        step $"Building the native library in {target} (the first time takes about 30 minutes on two cores)"
        run build
        Layout.copy (Path.Combine(target, "release", Layout.libraryName)) kept

        for old in shelf.GetDirectories() |> Seq.sortByDescending _.LastWriteTimeUtc |> Seq.indexed do
            if fst old >= 4 then
                (snd old).Delete true

    kept

let private installed =
    lazy
        (let source = prebuilt |> Option.defaultWith compiled

         if not (File.Exists source) then
             fail $"DATAFUSION_NATIVE_LIBRARY names {source}, which is not a file."

         if not (File.Exists Layout.library && digest source = digest Layout.library) then
             Layout.copy source Layout.library)

/// Puts the library for this platform in artifacts/native.
let ensure () = installed.Force()

/// Builds the programs of native/examples, and returns their folder.
let tools () =
    let tools = Layout.path "artifacts/tools"

    if prebuilt.IsNone then
        step "Building the programs in native/examples"
        run (cargo "build" [ "--release"; "--examples" ])

        for example in Directory.GetFileSystemEntries(Path.Combine(folder, "examples")) do
            let name = Layout.executable (Path.GetFileNameWithoutExtension example)
            let program = Path.Combine(target, "release", "examples", name)

            if File.Exists program then
                Layout.copy program (Path.Combine(tools, name))

    tools
