namespace DataFusion.Tests

open System
open System.Diagnostics
open System.Reflection
open Expecto

/// Marks a `unit -> unit` function that `Child.run` runs in a process of its own, by the function's name.
[<AttributeUsage(AttributeTargets.Method)>]
type ScenarioAttribute() =
    inherit Attribute()

/// Runs what could kill or stall a process, or needs one to itself, under a cap on memory and time.
module Child =
    let private mostMemory = 3L <<< 30
    let private longestTime = TimeSpan.FromMinutes 3.0

    /// The child's side.
    let enter (name: string) =
        let scenario =
            Assembly.GetExecutingAssembly().GetTypes()
            |> Seq.collect _.GetMethods(BindingFlags.Public ||| BindingFlags.Static)
            |> Seq.find (fun method -> method.Name = name && method.IsDefined typeof<ScenarioAttribute>)

        scenario.Invoke(null, BindingFlags.DoNotWrapExceptions, null, [||], null)
        |> ignore

    /// Fails the test unless the scenario returns. The result is what it printed.
    let run (name: string) : string =
        let host = Environment.ProcessPath
        let program = Assembly.GetExecutingAssembly().Location

        let launcher =
            if IO.Path.GetFileNameWithoutExtension host = "dotnet" then
                [ program ]
            else
                []

        let start = ProcessStartInfo(host, launcher @ [ "--scenario"; name ])
        start.RedirectStandardOutput <- true
        start.RedirectStandardError <- true
        use child = Process.Start start
        let output = child.StandardOutput.ReadToEndAsync()
        let errors = child.StandardError.ReadToEndAsync()
        let watch = Stopwatch.StartNew()

        let memory () =
            try
                child.Refresh()
                child.WorkingSet64
            with :? InvalidOperationException ->
                0L

        while not (child.WaitForExit 20) do
            let used = memory ()

            if used > mostMemory || watch.Elapsed > longestTime then
                child.Kill true

                failtest
                    $"{name} was stopped after {watch.Elapsed}, with {used >>> 20} MB:\n{output.Result}{errors.Result}"

        Expect.equal child.ExitCode 0 $"the exit code of {name}, which printed:\n{output.Result}{errors.Result}"
        output.Result

    /// A test that runs a scenario.
    let test (title: string) (scenario: string) =
        testCase title (fun () -> run scenario |> ignore)
