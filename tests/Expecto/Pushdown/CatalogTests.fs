module DataFusion.Tests.CatalogTests

open System
open System.Collections.Concurrent
open System.Runtime.CompilerServices
open System.Threading
open System.Threading.Tasks
open Expecto
open DataFusion
open DataFusion.FSharp

/// A table that commits an insert when its input completes.
type private Store(afterBatch: unit -> unit) =
    let rows = ConcurrentQueue<int64>()
    member val Rollbacks = Counter()
    member _.Rows = List.ofSeq rows

    member this.Provider =
        provider {
            schema numberSchema
            scan (fun _ -> [ numberBatch rows ])

            insert (fun request ->
                task {
                    let pending = ResizeArray()

                    try
                        do!
                            request.Batches
                            |> Scan.iterAsync (fun batch ->
                                task {
                                    pending.AddRange(int64sOf [ batch ])
                                    afterBatch ()
                                })

                        Seq.iter rows.Enqueue pending
                    with
                    | :? DataFusionException
                    | :? OperationCanceledException -> this.Rollbacks.Raise()
                })
        }

[<MethodImpl(MethodImplOptions.NoInlining)>]
let private registerCollectable (ctx: Session) =
    let data = [| 1L .. 30_000L |]
    Session.register "t" (numbers data) ctx
    WeakReference data

[<Tests>]
let tests =
    testList "writes and the catalog" [
        testCase "INSERT streams its rows to the provider and returns their count" (fun () ->
            let store = Store ignore

            use ctx =
                session {
                    table "t" store.Provider
                    table "source" (numbers [ 1L .. 5000L ])
                }

            Expect.equal (Session.execute "INSERT INTO t SELECT n FROM source" ctx) 5000L "rows from a query"
            Expect.equal (Session.execute "INSERT INTO t VALUES (7)" ctx) 1L "rows from VALUES"
            Expect.equal store.Rows ([ 1L .. 5000L ] @ [ 7L ]) "the store")

        testCase "a provider learns that the input failed, and the statement fails though it swallows that" (fun () ->
            let store = Store ignore

            use ctx =
                session {
                    table "t" store.Provider
                    table "source" (numbers (List.rev [ 0L .. 5000L ]))
                }

            fails<ExecutionException> [ "Divide by zero" ] (fun () ->
                Session.execute "INSERT INTO t SELECT 1 / n FROM source" ctx)

            Expect.equal (store.Rows, store.Rollbacks.Value) ([], 1L) "the store")

        testCase "a provider learns that the insert was cancelled" (fun () ->
            use source = new CancellationTokenSource()
            let store = Store source.Cancel

            use ctx =
                session {
                    table "t" store.Provider
                    table "source" endless
                }

            thrown<OperationCanceledException>(fun () ->
                box (wait (Session.executeAsync "INSERT INTO t SELECT n FROM source" source.Token ctx)))
            |> ignore

            eventually "the provider rolls back" (fun () -> store.Rollbacks.Value = 1L)
            Expect.isEmpty store.Rows "the store")

        testCase "an insert that throws, or returns without reading, fails the statement" (fun () ->
            use ctx =
                session {
                    table "t" (Store(fun () -> invalidOp "disk full").Provider)
                    table "lazy" (numbers [] |> TableProvider.withInsert (fun _ -> Task.CompletedTask))
                }

            fails<ExecutionException> [ "'t'"; "InvalidOperationException"; "disk full" ] (fun () ->
                Session.execute "INSERT INTO t VALUES (1)" ctx)

            fails<ExecutionException> [ "'lazy'"; "before it had read" ] (fun () ->
                Session.execute "INSERT INTO lazy VALUES (1)" ctx))

        testCase "a table says which statements it does not support" (fun () ->
            use ctx = sessionWith (numbers [ 1L ])

            for sql in
                [
                    "INSERT INTO t VALUES (1)"
                    "DELETE FROM t WHERE n = 1"
                    "UPDATE t SET n = 2"
                ] do
                fails<DataFusionNotImplementedException> [ "'t'"; sql.Split(' ')[0] ] (fun () ->
                    Session.execute sql ctx))

        testCase "a name is registered once, and can be replaced or removed" (fun () ->
            use ctx =
                session {
                    table "t" (numbers [ 1L ])
                    table "B" endless
                }

            use planned = Session.sql "SELECT * FROM t" ctx
            fails<PlanException> [ "'t' already exists" ] (fun () -> Session.register "t" endless ctx)
            Session.replace "t" (numbers [ 2L ]) ctx

            Expect.equal
                (int64s "SELECT * FROM t" ctx, int64sOf (DataFrame.collect planned))
                ([ 2L ], [ 1L ])
                "the new and the planned table"

            Expect.equal (Session.tableNames ctx) [ "B"; "t" ] "the names"

            Expect.equal
                [
                    Session.tableExists "t" ctx
                    Session.deregister "t" ctx
                    Session.tableExists "t" ctx
                    Session.deregister "t" ctx
                ]
                [ true; true; false; false ]
                "removal")

        testCase "a running query finishes on its table, which can then be collected" (fun () ->
            use ctx = Session.create ()
            let data = registerCollectable ctx

            do
                use frame = Session.sql "SELECT * FROM t" ctx

                let removeWhileReading index batch =
                    (if index = 0 then
                         Session.deregister "t" ctx |> ignore)

                    batch

                Expect.hasLength (DataFrame.stream frame |> Seq.mapi removeWhileReading |> int64sOf) 30_000 "the rows"

            eventually "the provider is collected" (fun () ->
                collectGarbage ()
                not data.IsAlive))

        testCase "a snapshot is read once" (fun () ->
            let scans = Counter()

            use ctx =
                session {
                    table
                        "t"
                        (TableProvider.create numberSchema (fun _ ->
                            scans.Raise()
                            [ numberBatch [ 4L ] ]))

                    snapshot "t"
                }

            Expect.equal
                (int64s "SELECT * FROM t UNION ALL SELECT * FROM t" ctx, scans.Value)
                ([ 4L; 4L ], 1L)
                "the rows and the scans")

        testCase "a schema provider is listed without resolving, and resolves a table once for a query" (fun () ->
            let resolved = ConcurrentQueue()

            let resolve (name: string) _ =
                task {
                    do! Task.Delay 1
                    resolved.Enqueue name
                    return if name = "one" then Some(numbers [ 1L ]) else None
                }

            use ctx =
                session {
                    schemaProvider "lazy" (SchemaProvider.create (fun _ -> Task.FromResult [ "one"; "two" ]) resolve)
                }

            Expect.containsAll
                (texts "SHOW TABLES" ctx)
                [ "datafusion|lazy|one|BASE TABLE"; "datafusion|lazy|two|BASE TABLE" ]
                "the tables"

            Expect.equal (int64s "SELECT a.n FROM lazy.one a, lazy.one b" ctx) [ 1L ] "the rows"
            Expect.equal (List.ofSeq resolved) [ "one" ] "the look-ups"
            fails<PlanException> [ "lazy.three" ] (fun () -> Session.sql "SELECT * FROM lazy.three" ctx))

        testCase "a schema provider's failure arrives, and cancellation reaches it" (fun () ->
            use source = new CancellationTokenSource()
            let seen = ref CancellationToken.None

            let hang _ (token: CancellationToken) =
                task {
                    seen.Value <- token
                    source.Cancel()
                    do! Task.Delay(Timeout.Infinite, token)
                    return None
                }

            use ctx =
                session { schemaProvider "s" (SchemaProvider.create (fun _ -> invalidOp "offline") hang) }

            fails<ExecutionException> [ "'s'"; "offline" ] (fun () -> texts "SHOW TABLES" ctx)

            thrown<OperationCanceledException>(fun () ->
                box (wait (Session.sqlAsync "SELECT * FROM s.t" source.Token ctx)))
            |> ignore

            eventually "the look-up is cancelled" (fun () -> seen.Value.IsCancellationRequested))

        testCase "a table function gets its arguments as .NET values, once" (fun () ->
            let calls = ConcurrentQueue<obj list>()

            use ctx =
                session {
                    tableFunction "f" (fun arguments ->
                        calls.Enqueue arguments
                        numbers [ 1L ])

                    tableFunction "bad" (fun _ -> invalidOp "no such folder")
                }

            Expect.equal (int64s "SELECT n FROM f('/data', 1 + 2, NULL, DATE '2024-01-02')" ctx) [ 1L ] "the rows"
            Expect.equal (Seq.exactlyOne calls) [ "/data"; 3L; null; DateOnly(2024, 1, 2) ] "the arguments"

            fails<ExecutionException> [ "'bad'"; "no such folder" ] (fun () -> Session.sql "SELECT * FROM bad()" ctx)

            fails<PlanException> [ "Argument 1"; "constant" ] (fun () -> Session.sql "SELECT * FROM f(random())" ctx))
    ]
