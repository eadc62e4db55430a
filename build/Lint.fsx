/// Formatters and linters. Any finding fails.
module Lint

#load "Projects.fsx" "Tally.fsx"

open System.IO
open Shell

let private fantomas (options: string list) =
    Restore.ensure ()

    let files = [
        for folder in [ "build"; "src"; "tests"; "examples" ] do
            for file in Layout.sources "*.fs*" folder do
                if Path.GetExtension file <> ".fsproj" then
                    Path.GetRelativePath(Layout.root, file)
    ]

    run (dotnet ("fantomas" :: options @ "build.fsx" :: files))

let private fsharpLint () =
    Projects.compileAll ()
    let projects = [ "src"; "tests" ] |> List.collect (Layout.sources "*.fsproj")
    let scripts = [ "build"; "examples" ] |> List.collect (Layout.sources "*.fsx")
    let settings = Layout.path "fsharplint.json"

    let isClean (target: string) =
        let lint =
            dotnet [
                "dotnet-fsharplint"
                "--format"
                "msbuild"
                "lint"
                "--lint-config"
                settings
                target
            ]

        let code, output =
            watch ignore {
                lint with
                    Variables = [ ("Configuration", "Release") ]
            }

        for line in output.Split '\n' do
            if code <> 0 && line <> "" && not (line.StartsWith "==========") then
                eprintfn $"{line}"

        code = 0

    if
        projects @ Layout.path "build.fsx" :: scripts
        |> List.map isClean
        |> List.contains false
    then
        fail "FSharpLint has findings."

/// Layout only: the compiler runs the style rules and the analysers in every Release build.
let private dotnetFormat (options: string list) =
    let folders = [ "src/"; "tests/"; "examples/"; "bench/" ]
    let generated = [ "**/obj/"; "**/bin/" ]

    run (
        dotnet (
            [ "format"; "whitespace"; "--folder" ]
            @ options
            @ "--include" :: folders
            @ "--exclude" :: generated
        )
    )

let private rustfmt (options: string list) =
    Native.requireRust ()

    run {
        command "cargo" ("fmt" :: options) with
            Folder = Layout.path "native"
    }

let private clippy () =
    let before = File.ReadAllText Native.header
    run (Native.clippy ())

    if File.ReadAllText Native.header <> before then
        fail $"{Native.header} was stale, and has been written anew. Commit it."

let format () =
    step "Formatting"
    fantomas []
    dotnetFormat []
    rustfmt []

let suites: Tally.Suite list =
    [
        "fantomas", (fun () -> fantomas [ "--check" ])
        "format", (fun () -> dotnetFormat [ "--verify-no-changes" ])
        "rustfmt", (fun () -> rustfmt [ "--check" ])
        "clippy", clippy
        "analysers", Projects.compileAll
        "fsharplint", fsharpLint
    ]
    |> List.map (fun (name, check) -> name, check >> fun () -> Tally.ofOutcome true)
