module DataFusion.Tests.ContractTests

open System
open System.Collections.Concurrent
open System.Collections.Generic
open System.IO
open System.Threading
open System.Threading.Tasks
open Apache.Arrow
open Apache.Arrow.Ipc
open Apache.Arrow.Types
open Expecto
open DataFusion
open DataFusion.FSharp

type Step =
    | Nowhere
    | Open
    | Batch of byte
    | Dispose

type Consumer =
    | Collects
    | Limits of byte
    | Leaves of byte

/// Five batches of one row, from a reader that throws at one step.
let private faulty (step: Step) (pauses: bool) (fault: exn) (opened: Counter) (disposed: Counter) =
    let reader () =
        let position = ref -1

        {
            new IAsyncEnumerator<RecordBatch> with
                member _.Current = numberBatch [ int64 position.Value ]

                member _.MoveNextAsync() =
                    task {
                        if pauses then
                            do! Task.Yield()

                        position.Value <- position.Value + 1

                        if step = Batch(byte position.Value) then
                            raise fault

                        return position.Value < 5
                    }
                    |> ValueTask<bool>

                member _.DisposeAsync() =
                    disposed.Raise()

                    if step = Dispose then
                        raise fault

                    ValueTask()
        }

    TableProvider.create numberSchema (fun _ -> {
        new IAsyncEnumerable<RecordBatch> with
            member _.GetAsyncEnumerator _ =
                if step = Open then
                    raise fault

                opened.Raise()
                reader ()
    })

let private ipc (batches: RecordBatch list) =
    use stream = new MemoryStream()
    use writer = new ArrowStreamWriter(stream, batches.Head.Schema, true)
    List.iter writer.WriteRecordBatch batches
    writer.WriteEnd()
    let bytes = stream.ToArray()
    fun () -> new ArrowStreamReader(new MemoryStream(bytes))

let private mismatch (declared: Schema) (batch: RecordBatch) (parts: string list) =
    use ctx = sessionWith (TableProvider.ofBatches declared [ batch ])
    fails<ExecutionException> ("'t'" :: parts) (fun () -> texts "SELECT * FROM t" ctx)

let private single (name: string) (array: IArrowArray) =
    batchOf (schemaOf [ name, array.Data.DataType ]) [ array ]

[<Tests>]
let tests =
    testList "scan contract" [
        testCase "1: a provider without a usable schema is not registered" (fun () ->
            use ctx = Session.create ()

            let register schema () =
                box (Session.register "t" { numbers [] with Schema = schema } ctx)

            fails<ArgumentNullException> [ "schema" ] (register null)
            fails<PlanException> [ "no columns" ] (register (schemaOf []))
            fails<PlanException> [ "'a'" ] (register (schemaOf [ "a", Int8Type.Default; "a", Int8Type.Default ]))
            Expect.isEmpty (Session.tableNames ctx) "the tables")

        testCase "2: a worker calls the scan once for each use, and planning does not" (fun () ->
            let threads = ConcurrentBag()

            use ctx =
                sessionWith (
                    TableProvider.create numberSchema (fun _ ->
                        threads.Add Environment.CurrentManagedThreadId
                        [ numberBatch [ 1L; 2L ] ])
                )

            use frame =
                Session.sql "SELECT a.n FROM t a JOIN t b ON a.n = b.n UNION ALL SELECT n FROM t" ctx

            mentions [ "DotNetScanExec: table=t" ] (DataFrame.explain frame)
            Expect.equal threads.Count 0 "scans after planning"
            Expect.equal (DataFrame.count frame + DataFrame.count frame) 8L "rows of two runs"
            Expect.equal threads.Count 6 "scans of two runs"

            Expect.isFalse
                (Seq.contains Environment.CurrentManagedThreadId threads)
                "a scan ran on the caller's thread")

        testCase "2: a recursive query scans afresh in each round" (fun () ->
            use ctx =
                sessionWith (numbers [ 1L .. 5L ] |> TableProvider.withPushdown (fun _ -> Inexact))

            let sql =
                "WITH RECURSIVE r AS (SELECT 1 AS n UNION ALL SELECT t.n FROM r JOIN t ON t.n = r.n + 1) SELECT n FROM r"

            Expect.equal (List.sort (int64s sql ctx)) [ 1L .. 5L ] "the rows")

        testCase "3: native, managed and IPC buffers come back at the addresses where they went in" (fun () ->
            let native = numberBatch [ 1L .. 100L ]

            let managed =
                single
                    "n"
                    (AnyArrow.arrayOf Int64Type.Default 100 [
                        ArrowBuffer.Empty
                        AnyArrow.shifted 8 (Array.zeroCreate 800)
                    ])

            let read = (ipc [ native ] ()).ReadNextRecordBatch()
            let text = single "s" (stringArray [ "one"; null; "three" ])

            for batch in [ native; managed; read; text ] do
                use ctx = sessionWith (TableProvider.ofBatches batch.Schema [ batch ])

                let result =
                    ctx |> Session.sql "SELECT * FROM t" |> DataFrame.collect |> List.exactlyOne

                let addresses (source: RecordBatch) =
                    (source.Column 0).Data.Buffers[1..] |> Array.map AnyArrow.address

                Expect.equal (addresses result) (addresses batch) "the addresses")

        testCase "3: a decimal buffer aligned to 8 bytes is read correctly" (fun () ->
            let bytes =
                Decimal128Array
                    .Builder(Decimal128Type(10, 2))
                    .Append(1.25m)
                    .Append(-7.5m)
                    .Build()
                    .ValueBuffer.Span.ToArray()

            let batch =
                single "d" (AnyArrow.arrayOf (Decimal128Type(10, 2)) 2 [ ArrowBuffer.Empty; AnyArrow.shifted 8 bytes ])

            use ctx = sessionWith (TableProvider.ofBatches batch.Schema [ batch ])
            Expect.equal (texts "SELECT sum(d) FROM t" ctx) [ "-6.25" ] "the sum")

        testCase "4: each kind of mismatch names the column, what was expected and what was found" (fun () ->
            let one = int64Array [ 1L ]
            let doubles = DoubleArray.Builder().Append(1.0).Build()
            let required = Schema([ Field("n", Int64Type.Default, false) ], null)

            let nested name =
                StructArray(StructType [ Field(name, Int64Type.Default, true) ], 1, [ one ], ArrowBuffer.Empty, 0)

            let stamps (timeUnit: TimeUnit) =
                AnyArrow.arrayOf (TimestampType(timeUnit, "UTC")) 1 (List.ofArray one.Data.Buffers)

            mismatch numberSchema (batchOf (schemaOf [ "n", Int64Type.Default; "x", Int64Type.Default ]) [ one; one ]) [
                "expected 1 columns (n), found 2 (n, x)"
            ]

            mismatch numberSchema (single "m" one) [ "'n'"; "found 'm'" ]
            mismatch numberSchema (single "n" doubles) [ "'n'"; "expected type Int64, found Double" ]
            mismatch numberSchema (batchOf numberSchema [ doubles ]) [ "'n'"; "expected type Int64, found Double" ]

            mismatch numberSchema (new RecordBatch(numberSchema, [ one ], 5)) [ "'n'"; "expected 5 rows"; "found 1" ]

            mismatch required (single "n" (Int64Array.Builder().AppendNull().Build())) [
                "'n'"
                "expected no nulls"
                "found 1"
            ]

            mismatch (single "n" (nested "a")).Schema (single "n" (nested "b")) [
                "Struct<a: Int64>"
                "Struct<b: Int64>"
            ]

            mismatch (single "n" (stamps TimeUnit.Second)).Schema (single "n" (stamps TimeUnit.Microsecond)) [
                "Second"
                "Microsecond"
            ])

        testCase "4: metadata, and a nullable flag without nulls, are no mismatch" (fun () ->
            let declared =
                Schema([ Field("n", Int64Type.Default, false, dict [ "unit", "m" ]) ], dict [ "from", "here" ])

            use ctx = sessionWith (TableProvider.ofBatches declared [ numberBatch [ 4L ] ])
            Expect.equal (int64s "SELECT n FROM t" ctx) [ 4L ] "the rows")

        propertyOf
            200
            "5 and 7: wherever a reader throws and its consumer stops, it is disposed once and its exception arrives"
        <| fun (anyStep: Step) (consumer: Consumer) (pauses: bool) ->
            let step =
                match anyStep with
                | Batch index -> Batch(index % 6uy)
                | other -> other

            let fault, opened, disposed = InvalidDataException "planted", Counter(), Counter()

            use ctx =
                session {
                    table "t" (faulty step pauses fault opened disposed)
                    table "next" (numbers [ 7L ])
                }

            let wanted, consume =
                match consumer with
                | Collects -> 6, fun () -> int64s "SELECT * FROM t" ctx
                | Limits count -> int count % 5 + 1, fun () -> int64s $"SELECT * FROM t LIMIT {int count % 5 + 1}" ctx
                | Leaves count ->
                    int count % 5 + 1,
                    fun () ->
                        Session.sql "SELECT * FROM t" ctx
                        |> DataFrame.stream
                        |> Seq.take (int count % 5 + 1)
                        |> int64sOf

            match step with
            | Nowhere -> Expect.equal (consume ()) [ 0L .. int64 (min wanted 5) - 1L ] "the rows"
            | Batch index when int index >= wanted ->
                Expect.equal (consume ()) [ 0L .. int64 wanted - 1L ] "the rows before the fault"
            | _ ->
                let error = thrown<ExecutionException>(consume >> box)

                Expect.isTrue (obj.ReferenceEquals(error.InnerException, fault)) "the inner exception is the original"

                mentions [ "'t'"; "System.IO.InvalidDataException"; "planted" ] error.Message
                mentions [ "ContractTests" ] error.InnerException.StackTrace

            Expect.equal disposed.Value opened.Value "disposals"
            Expect.equal opened.Value (if step = Open then 0L else 1L) "readers"
            Expect.equal (int64s "SELECT * FROM next" ctx) [ 7L ] "the next query"

        testCase "5: cancellation disposes a waiting reader and cancels its token" (fun () ->
            let disposed = Counter()
            use waiting = new ManualResetEventSlim()

            let scan (request: ScanRequest) =
                seq {
                    try
                        waiting.Set()
                        request.CancellationToken.WaitHandle.WaitOne() |> ignore
                        yield numberBatch [ 1L ]
                    finally
                        disposed.Raise()
                }

            use ctx = sessionWith (TableProvider.create numberSchema scan)
            use source = new CancellationTokenSource()

            let running =
                Session.sql "SELECT sum(n) FROM t" ctx |> DataFrame.collectAsync source.Token

            waiting.Wait()
            source.Cancel()

            Expect.equal
                (thrown<OperationCanceledException>(fun () -> box (wait running))).CancellationToken
                source.Token
                "the token"

            eventually "the reader is disposed" (fun () -> disposed.Value = 1L))

        testCase "6: a cached IPC batch can be scanned twice" (fun () ->
            use cached = (ipc [ numberBatch [ 1L; 2L ] ] ()).ReadNextRecordBatch()
            use ctx = sessionWith (TableProvider.ofBatches numberSchema [ cached; cached ])

            for _ in 1..2 do
                Expect.equal (int64s "SELECT sum(n) FROM t" ctx) [ 6L ] "the sum")

        testCase "6: a provider may dispose each batch after yielding it, under ORDER BY" (fun () ->
            let chunks = [ for start in 0L..100L..4900L -> [ start .. start + 99L ] ]
            let openIpc = ipc (List.map numberBatch chunks)

            let readIpc () =
                let reader = openIpc ()
                Seq.init chunks.Length (fun _ -> reader.ReadNextRecordBatch())

            for source, view in
                [
                    (fun () -> Seq.map numberBatch chunks), id
                    readIpc, id
                    readIpc, (fun (batch: RecordBatch) -> batch.Slice(0, 100))
                ] do
                let scan _ =
                    seq {
                        for batch in source () do
                            use owned = batch
                            yield view owned
                    }

                use ctx = sessionWith (TableProvider.create numberSchema scan)
                Expect.equal (int64s "SELECT n FROM t ORDER BY n DESC" ctx) (List.rev [ 0L .. 4999L ]) "the rows")

        testCase "6: a batch that was disposed before it was yielded is refused" (fun () ->
            for batch in [ numberBatch [ 1L ]; (ipc [ numberBatch [ 1L ] ] ()).ReadNextRecordBatch() ] do
                batch.Dispose()
                mismatch numberSchema batch [ "'n'"; "disposed" ])

        testCase "7: a cancellation that the query did not ask for is a failure" (fun () ->
            use ctx =
                sessionWith (
                    TableProvider.create numberSchema (fun _ ->
                        seq { yield (raise (TaskCanceledException "timed out"): RecordBatch) })
                )

            fails<ExecutionException> [ "TaskCanceledException"; "timed out" ] (fun () -> int64s "SELECT * FROM t" ctx))

        testCase "8: a plain provider sees the full schema, no filters and one partition" (fun () ->
            let schema = schemaOf [ "n", Int64Type.Default; "s", StringType.Default ]
            let requests = ConcurrentBag<ScanRequest>()

            use ctx =
                sessionWith (
                    TableProvider.create schema (fun request ->
                        requests.Add request
                        [ batchOf schema [ int64Array [ 1L; 2L ]; stringArray [ "a"; "b" ] ] ])
                )

            Expect.equal (texts "SELECT s FROM t WHERE n = 2" ctx) [ "b" ] "the rows"
            let request = Seq.exactlyOne requests

            Expect.equal
                (request.Schema, request.Filters, request.Partition, request.PartitionCount)
                (schema, [], 0, 1)
                "the request")

        testCase "a scan may be a sequence, a paged asynchronous sequence or an Arrow stream" (fun () ->
            let page n =
                task {
                    do! Task.Delay 1
                    return numberBatch [ n ], (if n < 3L then Some(n + 1L) else None)
                }

            let openIpc = ipc [ numberBatch [ 1L; 2L ]; numberBatch [ 3L ] ]

            let providers = [
                provider {
                    schema numberSchema
                    scan (fun _ -> [| numberBatch [ 1L .. 3L ] |])
                }
                provider {
                    scan (fun _ -> Scan.paged 1L page)
                    schema numberSchema
                }
                provider {
                    schema numberSchema
                    scan (fun _ -> openIpc ())
                }
            ]

            for source in providers do
                use ctx = sessionWith source
                Expect.equal (int64s "SELECT * FROM t" ctx) [ 1L .. 3L ] "the rows")

        testCase "a null scan, sequence, reader or batch is named" (fun () ->
            let query (scan: ScanRequest -> IAsyncEnumerable<RecordBatch>) () =
                use ctx = sessionWith { numbers [] with Scan = scan }
                box (int64s "SELECT * FROM t" ctx)

            fails<ArgumentNullException> [ "scan" ] (query Unchecked.defaultof<_>)
            fails<ExecutionException> [ "'t'"; "returned null" ] (query (fun _ -> null))

            fails<ExecutionException>
                [ "'t'"; "reader is null" ]
                (query (fun _ -> {
                    new IAsyncEnumerable<RecordBatch> with
                        member _.GetAsyncEnumerator _ = null
                }))

            fails<ExecutionException> [ "'t'"; "expected a batch, found null" ] (query (fun _ -> Scan.ofSeq [ null ])))
    ]
