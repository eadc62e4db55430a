/// The .NET tools and the NuGet packages.
module Restore

#load "Shell.fsx"

open System
open System.IO
open System.Text.RegularExpressions
open Shell

/// paket.dependencies names no feed: it takes NUGET_FEED, which is by default the machine's first remote one.
let private feed =
    lazy
        (let configured () =
            let listing = read (dotnet [ "nuget"; "list"; "source"; "--format"; "short" ])

            Regex.Matches(listing, @"^E\w* (.+)$", RegexOptions.Multiline)
            |> Seq.map _.Groups[1].Value.Trim()
            |> Seq.sortBy (fun source -> not (source.StartsWith("http", StringComparison.Ordinal)))
            |> Seq.tryHead

         match Layout.variable "NUGET_FEED" |> Option.orElseWith configured with
         | None -> fail "No NuGet feed is enabled. Add one with `dotnet nuget add source`, or set NUGET_FEED."
         | Some source ->
             Environment.SetEnvironmentVariable("NUGET_FEED", source)
             source)

let private paket (verb: string) =
    feed.Force() |> ignore
    read (dotnet [ "tool"; "restore" ]) |> ignore
    read (dotnet [ "paket"; verb ])

let private restored =
    lazy
        (step "Restoring tools and packages"
         paket "restore" |> ignore)

let ensure () = restored.Force()

/// NuGet's folder of unpacked packages.
let globalPackages =
    lazy
        (let listing =
            read (dotnet [ "nuget"; "locals"; "global-packages"; "--list"; "--force-english-output" ])

         Regex.Match(listing, "global-packages: (.+)").Groups[1].Value.Trim())

/// The folder of a package whose version paket.dependencies pins.
let pinnedPackage (name: string) =
    ensure ()
    let dependencies = File.ReadAllText(Layout.path "paket.dependencies")

    let version =
        Regex.Match(dependencies, $@"nuget {Regex.Escape name} (\S+)").Groups[1].Value

    Path.Combine(globalPackages.Value, name.ToLowerInvariant(), version)

/// Resolves paket.dependencies anew. Paket writes the feed's address into the lock file, so the variable is put back.
let update (verb: string) =
    step "Resolving paket.dependencies"
    let lockFile = Layout.path "paket.lock"

    try
        printf $"{paket verb}"
    finally
        File.WriteAllText(
            lockFile,
            Regex.Replace(File.ReadAllText lockFile, @"remote: [^\r\n]+", "remote: %NUGET_FEED%")
        )
