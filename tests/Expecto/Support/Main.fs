module DataFusion.Tests.Main

open System
open System.Threading.Tasks
open Expecto
open Expecto.Impl

/// Expecto's own summary has colour codes, so a plain line follows it.
let private printer =
    let standard = TestPrinters.defaultPrinter

    standard
    |> TestPrinters.withSummary (fun config (summary: TestRunSummary) ->
        async {
            do! standard.summary config summary
            do! Async.AwaitTask(Task.Delay 100)
            let failed = summary.failed.Length + summary.errored.Length
            printfn $"\n{summary.passed.Length} passed, {failed} failed, {summary.ignored.Length} skipped"
        })

let private scenario (name: string) =
    try
        Child.enter name
        0
    with error ->
        eprintfn $"{error}"
        1

[<EntryPoint>]
let main arguments =
    match arguments with
    | [| "--scenario"; name |] -> scenario name
    | [| "--soak"; operations |] ->
        Environment.SetEnvironmentVariable("DATAFUSION_STRESS_OPERATIONS", operations)
        scenario "stress"
    | _ -> runTestsInAssemblyWithCLIArgs [ Sequenced; Printer printer ] arguments
