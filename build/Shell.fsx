/// Running other programs.
module Shell

#load "Layout.fsx"

open System
open System.Diagnostics
open System.IO
open System.Text

/// Ends the build with a message and no stack trace.
exception BuildException of message: string

let fail (message: string) = raise (BuildException message)

let private clock = Stopwatch.StartNew()

/// Announces a step.
let step (title: string) =
    printfn $"==> [{int clock.Elapsed.TotalMinutes}:{clock.Elapsed.Seconds:D2}] {title}"

type Command = {
    Program: string
    Arguments: string list
    Folder: string
    Variables: (string * string) list
    Input: string option
    Limit: TimeSpan option
}

let command (program: string) (arguments: string list) = {
    Program = program
    Arguments = arguments
    Folder = Layout.root
    Variables = []
    Input = None
    Limit = None
}

let dotnet (arguments: string list) = command "dotnet" arguments

let isInstalled (program: string) =
    (defaultArg (Layout.variable "PATH") "").Split Path.PathSeparator
    |> Seq.exists (fun folder -> File.Exists(Path.Combine(folder, Layout.executable program)))

let private start (redirect: bool) (command: Command) =
    let info =
        ProcessStartInfo(command.Program, command.Arguments, WorkingDirectory = command.Folder)

    info.RedirectStandardInput <- command.Input.IsSome
    info.RedirectStandardOutput <- redirect
    info.RedirectStandardError <- redirect

    for name, value in command.Variables do
        info.Environment[name] <- value

    try
        Process.Start info
    with :? ComponentModel.Win32Exception as error ->
        fail $"{command.Program} is needed, but could not be started. {error.Message}"

let private finish (command: Command) (child: Process) =
    for text in Option.toList command.Input do
        child.StandardInput.Write text
        child.StandardInput.Close()

    match command.Limit with
    | Some limit when not (child.WaitForExit limit) ->
        eprintfn $"{command.Program} was stopped after {limit}."
        child.Kill true
    | _ -> ()

    child.WaitForExit()
    child.ExitCode

let private failed (command: Command) (code: int) =
    fail $"""`{command.Program} {String.Join(' ', command.Arguments)}` failed with exit code {code}."""

/// Runs a program on this console, and fails unless it succeeds.
let run (command: Command) : unit =
    use child = start false command
    let code = finish command child

    if code <> 0 then
        failed command code

/// The exit code and all that a program printed. `onLine` sees each line as it comes.
let watch (onLine: string -> unit) (command: Command) : int * string =
    use child = start true command
    let output = StringBuilder()

    let receive (line: DataReceivedEventArgs) =
        if not (isNull line.Data) then
            lock output (fun () ->
                output.Append(line.Data).Append '\n' |> ignore
                onLine line.Data)

    child.OutputDataReceived.Add receive
    child.ErrorDataReceived.Add receive
    child.BeginOutputReadLine()
    child.BeginErrorReadLine()
    let code = finish command child
    code, output.ToString()

/// What a program printed, which is shown only if it fails.
let read (command: Command) : string =
    match watch ignore command with
    | 0, output -> output
    | code, output ->
        eprintf $"{output}"
        failed command code
