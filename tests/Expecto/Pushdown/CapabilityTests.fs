module DataFusion.Tests.CapabilityTests

open System
open System.Collections.Concurrent
open System.Threading
open Apache.Arrow
open Apache.Arrow.Types
open Expecto
open DataFusion
open DataFusion.FSharp

/// The provider, and the requests that its scans get.
let private recording (source: TableProvider) =
    let requests = ConcurrentQueue<ScanRequest>()

    {
        source with
            Scan =
                fun request ->
                    requests.Enqueue request
                    source.Scan request
    },
    requests

let private explain sql ctx =
    Session.sql sql ctx |> DataFrame.explain

let private wide =
    let values = Map [ "a", 1L; "b", 2L; "c", 3L ]

    provider {
        schema (schemaOf [ for name in values.Keys -> name, Int64Type.Default ])
        projects

        scan (fun request -> [
            new RecordBatch(
                request.Schema,
                [
                    for field in request.Schema.FieldsList -> int64Array [ values[field.Name]; 0L ]
                ],
                2
            )
        ])
    }

/// The numbers from 0 to 99,999, of which a scan produces just those within its filters' bounds.
let private keyed (produced: Counter) =
    provider {
        schema numberSchema
        pushdown (Filter.byBounds [ "n" ])

        scan (fun request ->
            let rows =
                [ 0L .. 99_999L ]
                |> List.filter (Filter.bounds<int64> "n" request.Filters).Contains

            produced.Add(int64 rows.Length)
            [ numberBatch rows ])
    }

[<Tests>]
let tests =
    testList "capabilities" [
        testCase "a projection has just the needed columns, and none for COUNT(*)" (fun () ->
            let source, requests = recording wide
            use ctx = sessionWith source
            Expect.equal (texts "SELECT c, a FROM t" ctx) [ "3|1"; "0|0" ] "reordered columns"
            Expect.equal (int64s "SELECT COUNT(*) FROM t" ctx) [ 2L ] "the count"

            Expect.equal
                [
                    for request in requests -> set [ for field in request.Schema.FieldsList -> field.Name ]
                ]
                [ set [ "a"; "c" ]; Set.empty ]
                "the columns")

        testCase "a limit is offered only where it is right" (fun () ->
            let cases = [
                Exact, "LIMIT 3 OFFSET 2", Some 5L
                Exact, "WHERE n >= 0 LIMIT 3", Some 3L
                Inexact, "WHERE n >= 0 LIMIT 3", None
                Unsupported, "WHERE n >= 0 LIMIT 3", None
                Exact, "ORDER BY n DESC LIMIT 3", None
            ]

            for answer, clause, expected in cases do
                let source, requests =
                    recording (numbers [ 0L .. 9L ] |> TableProvider.withPushdown (fun _ -> answer))

                use ctx = sessionWith source
                Expect.hasLength (int64s $"SELECT n FROM t {clause}" ctx) 3 clause
                Expect.equal (Seq.exactlyOne requests).Limit expected $"{answer}, {clause}")

        testCase "partitions scan at the same time, and a limit holds over all of them" (fun () ->
            use together = new Barrier(4)

            let part (request: ScanRequest) =
                Expect.isTrue (together.SignalAndWait(TimeSpan.FromSeconds 20.0)) "the partitions met"
                [ numberBatch [ int64 request.Partition; int64 request.PartitionCount ] ]

            use ctx =
                session {
                    table
                        "t"
                        (provider {
                            schema numberSchema
                            partitions 4
                            scan part
                        })

                    table "u" (endless |> TableProvider.withPartitions 3)
                }

            Expect.equal (int64s "SELECT sum(n) FROM t" ctx) [ 22L ] "the sum"
            Expect.hasLength (int64s "SELECT n FROM u LIMIT 7" ctx) 7 "rows under a limit"

            Expect.equal (int64s "SELECT count(*) FROM (SELECT n FROM u LIMIT 7)" ctx) [ 7L ] "the count under a limit")

        testCase "an exact count answers COUNT(*), unless there is a filter, and an estimate never does" (fun () ->
            let source, requests = recording (keyed (Counter()))

            use ctx =
                session {
                    table "exact" (TableProvider.withExactRowCount 100_000L source)
                    table "rough" (TableProvider.withEstimatedRowCount 5L source)
                }

            Expect.equal (int64s "SELECT count(*) FROM exact" ctx, requests.Count) ([ 100_000L ], 0) "without a scan"

            Expect.equal (int64s "SELECT count(*) FROM exact WHERE n < 7" ctx) [ 7L ] "under a filter"
            Expect.equal (int64s "SELECT count(*) FROM rough" ctx) [ 100_000L ] "with an estimate")

        testCase "row counts put the small table on the build side" (fun () ->
            for first, second, built in [ 10L, 1_000_000L, "a"; 1_000_000L, 10L, "b" ] do
                let sized count =
                    numbers [] |> TableProvider.withEstimatedRowCount count

                use ctx =
                    session {
                        table "a" (sized first)
                        table "b" (sized second)
                    }

                let plan = explain "SELECT * FROM a JOIN b USING (n)" ctx
                Expect.equal (plan.Substring(plan.IndexOf "table=" + 6, 1)) built plan)

        testCase "a declared ordering removes the sort that it matches" (fun () ->
            let sorted =
                provider {
                    schema numberSchema
                    partitions 2
                    orderedBy [ SortKey.asc "n" ]
                    scan (fun request -> [ numberBatch [ int64 request.Partition .. 2L .. 9L ] ])
                }

            let source, requests = recording sorted
            use ctx = sessionWith source

            Expect.isFalse
                ((explain "SELECT n FROM t ORDER BY n" ctx).Contains "SortExec")
                "a sort for the declared order"

            mentions [ "SortExec" ] (explain "SELECT n FROM t ORDER BY n DESC" ctx)
            Expect.equal (int64s "SELECT n FROM t ORDER BY n LIMIT 3" ctx) [ 0L; 1L; 2L ] "the first rows"
            Expect.equal [ for request in requests -> request.Limit ] [ Some 3L; Some 3L ] "the limits"

            fails<PlanException> [ "'m'" ] (fun () ->
                Session.register "u" (TableProvider.withOrdering [ SortKey.asc "m" ] sorted) ctx))

        testCase "the large side of a join gets the small side's keys, or their range" (fun () ->
            let few, many = [ 5L; 50_000L; 99_999L ], [ 1000L .. 1999L ]

            let joins = [
                "t JOIN small s ON t.n = s.n"
                "small s JOIN t ON t.n = s.n"
                "small s LEFT JOIN t ON t.n = s.n"
                "t WHERE n IN (SELECT n FROM small)"
            ]

            for keys in [ few; many ] do
                for partitioned in [ false; true ] do
                    for join in joins do
                        let produced = Counter()

                        use ctx =
                            session {
                                targetPartitions 2
                                table "small" (numbers keys |> TableProvider.withExactRowCount (int64 keys.Length))
                            }

                        Session.register
                            "t"
                            (keyed produced
                             |> (if partitioned then
                                     TableProvider.withEstimatedRowCount 100_000L
                                 else
                                     id))
                            ctx

                        if partitioned then
                            Session.setOption "datafusion.optimizer.hash_join_single_partition_threshold_rows" "0" ctx

                        Expect.equal (int64s $"SELECT t.n FROM {join} ORDER BY 1" ctx) keys join

                        Expect.equal
                            produced.Value
                            (int64 keys.Length)
                            $"rows produced for {join}, partitioned: {partitioned}")

        testCase "join keys do not reach a scan under a limit" (fun () ->
            use ctx =
                session {
                    table "t" (keyed (Counter()))
                    table "small" (numbers [ 1L; 500L ] |> TableProvider.withExactRowCount 2L)
                }

            Expect.equal
                (int64s "SELECT s.n FROM small s JOIN (SELECT n FROM t LIMIT 10) f ON s.n = f.n" ctx)
                [ 1L ]
                "the rows")

        testCase "EXPLAIN shows what was pushed, and EXPLAIN ANALYZE what it cost" (fun () ->
            use ctx = sessionWith (keyed (Counter()))
            use frame = Session.sql "SELECT n FROM t WHERE n < 7 LIMIT 9" ctx
            mentions [ "table=t"; "projection=[n]"; "filters=[n < 7]"; "limit=9" ] (DataFrame.explain frame)

            let scanLine =
                (DataFrame.explainAnalyze frame).Split '\n'
                |> Array.find _.Contains("DotNetScanExec")

            mentions [ "output_rows=7"; "output_batches=1"; "user_time=" ] scanLine)
    ]
