/// The servers of tests/Servers, which need Node. They are installed into the user's cache and started on first use.
module DataFusion.Tests.Files.ServerSupport

open System
open System.ComponentModel
open System.Diagnostics
open System.IO
open System.Text.Json.Nodes
open Expecto

let private sources = Path.Combine(__SOURCE_DIRECTORY__, "..", "..", "Servers")

let private cache =
    let home = Environment.GetFolderPath Environment.SpecialFolder.UserProfile
    Path.Combine(home, ".cache", "datafusion-dotnet", "servers")

let private install () : unit =
    let wanted = File.ReadAllText(Path.Combine(sources, "package.json"))
    let stamp = Path.Combine(cache, "installed.json")

    if not (File.Exists stamp && File.ReadAllText stamp = wanted) then
        File.WriteAllText(Path.Combine(Directory.CreateDirectory(cache).FullName, "package.json"), wanted)

        let arguments =
            "install --no-package-lock --no-audit --no-fund --ignore-scripts --loglevel error"

        let program, line =
            if OperatingSystem.IsWindows() then
                "cmd", $"/c npm {arguments}"
            else
                "npm", arguments

        use npm = Process.Start(ProcessStartInfo(program, line, WorkingDirectory = cache))
        npm.WaitForExit()
        Expect.equal npm.ExitCode 0 "the exit code of npm install"
        File.WriteAllText(stamp, wanted)

type Servers(folder: string, announced: JsonNode) =
    /// One of the URLs and keys that start.js prints.
    member _.Item
        with get (key: string): string = announced[key].GetValue<string>()

    /// Puts a file on the web server.
    member _.Publish(name: string, bytes: byte[]) : unit =
        let path = Path.Combine(folder, "web", name)
        Directory.CreateDirectory(Path.GetDirectoryName path) |> ignore
        File.WriteAllBytes(path, bytes)

let private start () : Servers =
    install ()
    let folder = Directory.CreateTempSubdirectory("datafusion-servers-").FullName

    let command =
        ProcessStartInfo("node", [ Path.Combine(sources, "start.js"); folder ])

    command.RedirectStandardInput <- true
    command.RedirectStandardOutput <- true
    command.Environment["NODE_PATH"] <- Path.Combine(cache, "node_modules")
    let node = Process.Start command

    AppDomain.CurrentDomain.ProcessExit.Add(fun _ ->
        node.StandardInput.Close()

        if node.WaitForExit 5000 && not (OperatingSystem.IsWindows()) then
            Directory.Delete(folder, true))

    match node.StandardOutput.ReadLine() with
    | null -> failtest "The test servers did not start."
    | line -> Servers(folder, JsonNode.Parse line)

let private running: Lazy<Servers option> =
    lazy
        (try
            Some(start ())
         with :? Win32Exception when isNull (Environment.GetEnvironmentVariable "CI") ->
             None)

/// Without Node the test is skipped, except in CI.
let servers () : Servers =
    running.Value
    |> Option.defaultWith (fun () -> skiptest "The object store tests need Node 20 or later, and npm.")
