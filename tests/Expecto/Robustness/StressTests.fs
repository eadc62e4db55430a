module DataFusion.Tests.StressTests

open System
open System.Collections.Concurrent
open System.Diagnostics
open System.IO
open System.Threading
open System.Threading.Tasks
open Expecto
open DataFusion
open DataFusion.FSharp

/// Every table here holds 1 to 60, whichever way it produces them, unless it fails as planned.
let private expectedSum = 1830L

let private sixty (kind: int) =
    let batch (index: int64) =
        numberBatch [ index * 10L + 1L .. index * 10L + 10L ]

    let page index =
        task {
            do! Task.Yield()
            return batch index, (if index < 5L then Some(index + 1L) else None)
        }

    match kind % 5 with
    | 0 -> TableProvider.create numberSchema (fun _ -> Scan.paged 0L page)
    | 1 ->
        provider {
            schema numberSchema
            partitions 3
            scan (fun request -> seq { for index in int64 request.Partition .. 3L .. 5L -> batch index })
        }
    | 2 ->
        TableProvider.create numberSchema (fun _ ->
            seq {
                for index in 0L .. 5L do
                    use owned = batch index in yield owned
            })
    | 3 ->
        TableProvider.create numberSchema (fun _ ->
            seq {
                yield batch 0L
                raise (InvalidDataException "planned")
            })
    | _ ->
        TableProvider.ofBatches numberSchema (List.map batch [ 0L .. 5L ])
        |> TableProvider.withPushdown (fun _ -> Inexact)

let private dispose (resource: IDisposable) = resource.Dispose()

let private onThreads (count: int) (work: int -> unit) =
    let failures = ConcurrentQueue<exn>()

    let threads = [
        for index in 1..count ->
            Thread(fun () ->
                try
                    work index
                with error ->
                    failures.Enqueue error)
    ]

    threads |> List.iter _.Start()
    threads |> List.iter _.Join()
    failures |> Seq.tryHead |> Option.iter Fault.rethrow

/// Waits until neither side holds anything of the other.
let private settles () =
    try
        eventually "nothing is held" (fun () ->
            collectGarbage ()
            Bridge.liveCounts () = (0L, 0L, 0L))
    finally
        printfn $"native handles, .NET objects and exported batches still held: {Bridge.liveCounts ()}"

let private cancelSoon (random: Random) (start: CancellationToken -> Task<'T>) =
    use source = new CancellationTokenSource()
    let running = start source.Token
    Thread.SpinWait(random.Next 20_000)
    source.Cancel()
    wait running

let private randomOperations (operations: int) =
    let sessions = Array.init 3 (fun _ -> Session.create ())
    let frames = Array.zeroCreate<DataFrame> 8
    let outcomes = ConcurrentDictionary<string, int>()

    let step (random: Random) =
        let slot, name = random.Next sessions.Length, $"t{random.Next 3}"
        let ctx, shared = sessions[slot], frames[random.Next frames.Length]

        let rows () =
            Session.sql $"SELECT n FROM {name} WHERE n > 0" ctx

        let frame () =
            if isNull (box shared) || random.Next 2 = 0 then
                rows ()
            else
                shared

        let right (batches: seq<Apache.Arrow.RecordBatch>) =
            Expect.equal (List.sum (int64sOf batches)) expectedSum "the sum"

        match random.Next 100 with
        | roll when roll < 8 -> Session.register name (sixty (random.Next())) ctx
        | roll when roll < 20 -> Session.replace name (sixty (random.Next())) ctx
        | roll when roll < 23 -> Session.deregister name ctx |> ignore
        | roll when roll < 38 -> right (DataFrame.collect (frame ()))
        | roll when roll < 46 ->
            Expect.equal
                (int64s $"SELECT sum(a.n) FROM {name} a JOIN {name} b USING (n)" ctx)
                [ expectedSum ]
                "the join"
        | roll when roll < 56 -> right (DataFrame.stream (frame ()))
        | roll when roll < 64 ->
            Expect.isNonEmpty (DataFrame.stream (frame ()) |> Seq.truncate 1 |> int64sOf) "the first batch"
        | roll when roll < 70 -> (DataFrame.stream (frame ())).GetEnumerator().MoveNext() |> ignore
        | roll when roll < 78 -> right (cancelSoon random (fun token -> DataFrame.collectAsync token (frame ())))
        | roll when roll < 84 ->
            right (cancelSoon random (fun token -> Scan.toListAsync (DataFrame.streamAsync token (frame ()))))
        | roll when roll < 93 -> frames[random.Next frames.Length] <- rows ()
        | roll when roll < 98 ->
            if not (isNull (box shared)) then
                dispose shared
        | 98 ->
            sessions[slot] <-
                session {
                    table "t0" (sixty 0)
                    table "t1" (sixty 1)
                    table "t2" (sixty 2)
                }

            if random.Next 2 = 0 then
                dispose ctx
        | _ -> GC.Collect(random.Next 3)

    onThreads 16 (fun seed ->
        let random = Random seed

        for _ in 1 .. operations / 16 do
            let outcome =
                try
                    step random
                    "right"
                with
                | :? ObjectDisposedException -> "disposed"
                | :? OperationCanceledException -> "cancelled"
                | :? PlanException as error when
                    error.Message.Contains "already exists" || error.Message.Contains "not found"
                    ->
                    "name taken or missing"
                | :? ExecutionException as error when (error.InnerException :? InvalidDataException) ->
                    "planned failure"

            outcomes.AddOrUpdate(outcome, 1, fun _ count -> count + 1) |> ignore)

    Array.Clear sessions
    Array.Clear frames
    Map [ for pair in outcomes -> pair.Key, pair.Value ]

/// `build.fsx soak` sets the number of operations.
[<Scenario>]
let stress () =
    let operations =
        Environment.GetEnvironmentVariable "DATAFUSION_STRESS_OPERATIONS"
        |> Option.ofObj
        |> Option.fold (fun _ -> int) 8000

    let watch = Stopwatch.StartNew()
    let outcomes = randomOperations operations

    printfn
        $"{operations} operations on 16 threads in {watch.Elapsed}, {Process.GetCurrentProcess().PeakWorkingSet64 >>> 20} MB at the peak"

    outcomes |> Map.iter (printfn "  %s: %d")
    Expect.equal outcomes.Count 5 "the kinds of outcome"
    settles ()

let private manyQueries () =
    use ctx =
        session {
            targetPartitions 1
            table "good" (sixty 2)
            table "bad" (sixty 3)
            table "endless" (TableProvider.ofBatches numberSchema (Seq.initInfinite (fun _ -> numberBatch [ 1L ])))
        }

    let frames = [|
        for name in [ "good"; "bad"; "endless" ] -> Session.sql $"SELECT n FROM {name}" ctx
    |]

    let queries (count: int) =
        onThreads 4 (fun seed ->
            let random = Random seed

            for index in 1 .. count / 4 do
                match index % 20 with
                | 0 -> thrown<ExecutionException>(fun () -> DataFrame.collect frames[1]) |> ignore
                | 1 ->
                    thrown<PlanException>(fun () -> Session.sql "SELECT missing FROM good" ctx)
                    |> ignore
                | 2 ->
                    thrown<OperationCanceledException>(fun () ->
                        box (cancelSoon random (fun token -> DataFrame.countAsync token frames[2])))
                    |> ignore
                | 3 -> (DataFrame.stream frames[2]).GetEnumerator().MoveNext() |> ignore
                | 4 -> Session.sql "SELECT n FROM good" ctx |> DataFrame.collect |> ignore
                | _ -> DataFrame.collect frames[0] |> List.iter dispose

                // Abandoned streams go when the collector runs, which a large machine may put off for long.
                if seed = 1 && index % 500 = 0 then
                    GC.Collect())

        collectGarbage ()
        Environment.WorkingSet >>> 20

    let warm = queries 20_000
    let later = [ for _ in 1..4 -> queries 20_000 ]
    printfn $"resident MB after each 20,000 queries: %A{warm :: later}"
    // 400 bytes lost for each query would show.
    Expect.isLessThan (List.min later[2..]) (warm + 24L) "resident MB"

[<Scenario>]
let leaks () =
    manyQueries ()
    settles ()

/// Reads that complete on other threads race with the close of a stream that is left.
let private overlaps () =
    let overlapping, disposed = Counter(), Counter()
    let batch = numberBatch [ 1L ]

    let reader () =
        let reading = ref false

        {
            new Collections.Generic.IAsyncEnumerator<Apache.Arrow.RecordBatch> with
                member _.Current = batch

                member _.MoveNextAsync() =
                    reading.Value <- true

                    ValueTask<bool>(
                        Task.Run(fun () ->
                            Thread.SpinWait 500
                            reading.Value <- false
                            true)
                    )

                member _.DisposeAsync() =
                    if Volatile.Read &reading.contents then
                        overlapping.Raise()

                    disposed.Raise()
                    ValueTask()
        }

    let batches = {
        new Collections.Generic.IAsyncEnumerable<Apache.Arrow.RecordBatch> with
            member _.GetAsyncEnumerator _ = reader ()
    }

    use ctx = sessionWith (TableProvider.create numberSchema (fun _ -> batches))
    use frame = Session.sql "SELECT n FROM t" ctx

    onThreads 8 (fun _ ->
        for _ in 1..500 do
            (DataFrame.stream frame |> Seq.head).Dispose())

    eventually "every reader is disposed" (fun () -> disposed.Value = 4000L)
    Expect.equal overlapping.Value 0L "readers disposed in the middle of a read"

[<Tests>]
let tests =
    testList "load" [
        testCase "a reader is never disposed while it reads" overlaps
        Child.test "random operations from 16 threads give right results or documented exceptions" "stress"
        Child.test "100,000 queries, some failed, cancelled or abandoned, leave nothing behind" "leaks"
    ]
