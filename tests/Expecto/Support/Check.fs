/// Assertions that many tests share.
[<AutoOpen>]
module DataFusion.Tests.Check

open System
open System.Diagnostics
open System.Threading
open Expecto

/// A property with a fixed seed, so that every run tries the same cases.
let propertyOf (cases: int) name body =
    let config = {
        FsCheckConfig.defaultConfig with
            maxTest = cases
            replay = Some(20261220UL, 7UL, None)
    }

    testPropertyWithConfig config name body

let property name body = propertyOf 50 name body

/// The exception that the code throws, which must be of this class.
let thrown<'E when 'E :> exn> (code: unit -> obj) : 'E =
    let outcome =
        try
            Ok(code ())
        with error ->
            Error error

    match outcome with
    | Error(:? 'E as error) -> error
    | Error other -> failtest $"Expected {typeof<'E>.Name}, but got {other}"
    | Ok value -> failtest $"Expected {typeof<'E>.Name}, but got the result %A{value}"

let mentions (parts: string list) (text: string) =
    for part in parts do
        Expect.stringContains text part "the text"

/// The code throws this class of exception, with a message that has all the parts.
let fails<'E when 'E :> exn> (parts: string list) (code: unit -> obj) =
    mentions parts (thrown<'E> code).Message

/// Waits for something that another thread brings about.
let eventually (what: string) (condition: unit -> bool) =
    let watch = Stopwatch.StartNew()

    while not (condition ()) do
        if watch.Elapsed > TimeSpan.FromSeconds 20.0 then
            failtest $"Waited in vain until {what}"

        Thread.Sleep 2

let collectGarbage () =
    GC.Collect()
    GC.WaitForPendingFinalizers()

let wait (task: Tasks.Task<'T>) : 'T = task.GetAwaiter().GetResult()

/// A counter that any thread may raise.
type Counter() =
    let mutable count = 0L
    member _.Value = Volatile.Read &count

    member _.Add(amount: int64) =
        Interlocked.Add(&count, amount) |> ignore

    member this.Raise() = this.Add 1L

/// A folder that is deleted with the value.
type TempFolder() =
    let folder = IO.Directory.CreateTempSubdirectory "datafusion-test-"
    member _.Path = folder.FullName
    member _.File(name: string) = IO.Path.Combine(folder.FullName, name)

    interface IDisposable with
        member _.Dispose() =
            // The engine may be removing its own spill folder inside.
            eventually "the folder is deleted" (fun () ->
                try
                    folder.Delete true
                    true
                with :? IO.DirectoryNotFoundException ->
                    not (IO.Directory.Exists folder.FullName))
