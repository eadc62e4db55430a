module DataFusion.Tests.AggregateTests

open System
open System.Collections.Generic
open Expecto
open DataFusion
open DataFusion.FSharp
open DataFusion.Tests.FunctionSupport

let private total =
    AggregateFunction.create (fun () -> 0L) (fun sum (n: int64) -> sum + n) (+) id

let private retracting =
    AggregateFunction.createWithRetract (fun () -> 0L) (fun sum (n: int64) -> sum + n) (-) (+) id

/// A mutable state, and a result that depends on the order of the rows.
let private joined =
    let add (items: List<string>) (n: int64) =
        items.Add(string n)
        items

    let merge (left: List<string>) (right: List<string>) =
        left.AddRange right
        left

    AggregateFunction.create (fun () -> List()) add merge (String.concat ",")

let private over (values: int64 list) =
    session {
        targetPartitions 4
        table "t" (partitioned values)
        aggregateFunction "total" total
        aggregateFunction "retracting" retracting
        aggregateFunction "joined" joined

        aggregateFunction
            "dot"
            (AggregateFunction.create (fun () -> 0L) (fun sum (a: int64, b: int64) -> sum + a * b) (+) id)
    }

/// `query` gives the same rows with each function as with `sum`.
let private agreesWithSum (ctx: Session) (query: string -> string) =
    let expected = texts (query "sum") ctx

    for name in [ "total"; "retracting" ] do
        Expect.equal (texts (query name) ctx) expected (query name)

let private grouping =
    testList "groups" [
        propertyOf 15 "merges across partitions as sum does" (fun (values: int16 list) ->
            use ctx = over (List.map int64 values)
            agreesWithSum ctx (fun f -> $"SELECT {f}(n) FROM t")

            agreesWithSum ctx (fun f ->
                $"SELECT n %% 5 k, {f}(nullif(n %% 3, 0)), {f}(n) FILTER (WHERE nullif(n, 1) > 0) FROM t GROUP BY k ORDER BY k"))

        testCase "DISTINCT, ROLLUP and correlated subqueries agree with sum" (fun () ->
            use ctx = over [ 1L .. 500L ]
            agreesWithSum ctx (fun f -> $"SELECT {f}(DISTINCT n %% 7) FROM t")

            agreesWithSum ctx (fun f ->
                $"SELECT n %% 2 k, {f}(DISTINCT nullif(n %% 7, 1)), {f}(DISTINCT n %% 11), {f}(n) FROM t GROUP BY k ORDER BY k")

            agreesWithSum ctx (fun f -> $"SELECT n %% 3 k, {f}(n) FROM t GROUP BY ROLLUP (n %% 3) ORDER BY k")

            agreesWithSum ctx (fun f -> $"SELECT (SELECT {f}(b.n) FROM t b WHERE b.n = a.n * 2) FROM t a ORDER BY n"))

        testCase "ORDER BY holds across partitions" (fun () ->
            use ctx = over [ 1L .. 9L ]

            Expect.equal
                (texts "SELECT joined(n ORDER BY n DESC), joined(n ORDER BY n % 2, n) FROM t" ctx)
                [ "9,8,7,6,5,4,3,2,1|2,4,6,8,1,3,5,7,9" ]
                "whole"

            Expect.equal
                (texts "SELECT joined(DISTINCT n / 3 ORDER BY n / 3) FROM t GROUP BY n % 2 ORDER BY 1" ctx)
                [ "0,1,2"; "0,1,2,3" ]
                "groups")

        testCase "a tuple is several arguments" (fun () ->
            use ctx = over [ 1L .. 6L ]

            Expect.equal
                (texts "SELECT dot(n, 2), dot(DISTINCT n % 2, n % 3), dot(n, n ORDER BY n) FROM t" ctx)
                [ "42|3|91" ]
                "sums")

        testCase "an optional parameter sees nulls" (fun () ->
            use ctx = over [ 1L .. 6L ]

            let nulls =
                AggregateFunction.create
                    (fun () -> 0)
                    (fun count (n: int option) -> if n.IsNone then count + 1 else count)
                    (+)
                    id

            Session.registerAggregateFunction "nulls" nulls ctx
            Expect.equal (texts "SELECT nulls(nullif(n % 2, 0)) FROM t" ctx) [ "3" ] "count")

        testCase "many groups work when partial aggregation is skipped, when sorted and when they spill" (fun () ->
            let query (source: string) (f: string) =
                $"SELECT count(*), sum(s * k) FROM (SELECT k, {f}(n) s FROM {source} GROUP BY k)"

            let scattered = "(SELECT value % 30000 k, value n FROM range(60000))"
            use ctx = over []
            Session.setOption "datafusion.execution.skip_partial_aggregation_probe_rows_threshold" "100" ctx
            agreesWithSum ctx (query scattered)
            agreesWithSum ctx (query "(SELECT value / 3 k, value n FROM range(60000) ORDER BY k LIMIT 50000)")

            use small =
                session {
                    memoryLimit 1_000_000L
                    batchSize 1000
                    targetPartitions 2
                    aggregateFunction "total" total
                }

            Expect.equal
                (texts (query scattered "total") small)
                (texts (query scattered "sum") ctx)
                "under a memory limit")

        testCase "an exception in any part names the function" (fun () ->
            for part in [ "seed"; "add"; "merge"; "finish" ] do
                let at (place: string) (value: int) =
                    if place = part then raise (FormatException part) else value

                use ctx = over [ 1L .. 8L ]

                let faulty =
                    AggregateFunction.create
                        (fun () -> at "seed" 0)
                        (fun _ (n: int) -> at "add" n)
                        (fun a _ -> at "merge" a)
                        (at "finish")

                Session.registerAggregateFunction "faulty" faulty ctx

                for sql in [ "SELECT faulty(n) FROM t"; "SELECT faulty(n) FROM t GROUP BY n > 4" ] do
                    let error = thrown<ExecutionException>(fun () -> texts sql ctx)
                    Expect.equal error.Message $"The function 'faulty' failed: System.FormatException: {part}" sql
                    Expect.isTrue (error.InnerException :? FormatException) sql)

        testCase "an aggregate takes the name of a scalar function" (fun () ->
            use ctx = over [ 1L .. 3L ]
            Session.registerAggregateFunction "abs" total ctx
            Expect.equal (int64s "SELECT abs(n) FROM t" ctx) [ 6L ] "rows"
            fails<PlanException> [ "'abs'"; "CAST" ] (fun () -> Session.sql "SELECT abs('x') FROM t" ctx))
    ]

let private windows =
    testList "windows" [
        propertyOf 15 "any frame agrees with sum" (fun (values: byte list) (before: byte) (after: byte) ->
            use ctx = over (values |> List.distinct |> List.map int64)

            for frame in
                [
                    "ROWS UNBOUNDED PRECEDING"
                    $"ROWS BETWEEN {before % 4uy} PRECEDING AND {after % 4uy} FOLLOWING"
                    $"RANGE BETWEEN {int before + 3} PRECEDING AND 3 PRECEDING"
                    "ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING"
                ] do
                agreesWithSum ctx (fun f ->
                    $"SELECT {f}(nullif(n %% 4, 0)) OVER (PARTITION BY n %% 2 ORDER BY n {frame}) FROM t ORDER BY n"))

        testCase "a whole partition, FILTER and DISTINCT agree with sum" (fun () ->
            use ctx = over [ 1L .. 30L ]
            agreesWithSum ctx (fun f -> $"SELECT {f}(n) OVER (PARTITION BY n %% 3) FROM t ORDER BY n")

            agreesWithSum ctx (fun f ->
                $"SELECT {f}(n) FILTER (WHERE n %% 3 = 0) OVER (ORDER BY n ROWS 4 PRECEDING) FROM t ORDER BY n")

            agreesWithSum ctx (fun f ->
                $"SELECT {f}(DISTINCT n / 3) OVER (ORDER BY n ROWS 4 PRECEDING) FROM t ORDER BY n"))

        testCase "a frame's rows come in order" (fun () ->
            use ctx = over [ 1L .. 4L ]

            Expect.equal
                (texts "SELECT joined(n) OVER (ORDER BY n ROWS 2 PRECEDING) FROM t ORDER BY n" ctx)
                [ "1"; "1,2"; "1,2,3"; "2,3,4" ]
                "frames")

        testCase "with a way to retract, each row is added once" (fun () ->
            let added = Counter()

            let add (sum: int64) (n: int64) =
                added.Raise()
                sum + n

            use ctx = over [ 1L .. 200L ]

            Session.registerAggregateFunction
                "f"
                (AggregateFunction.createWithRetract (fun () -> 0L) add (-) (+) id)
                ctx

            Expect.equal
                (int64s "SELECT max(s) FROM (SELECT f(n) OVER (ORDER BY n ROWS 49 PRECEDING) s FROM t)" ctx)
                [ List.sum [ 151L .. 200L ] ]
                "largest"

            Expect.equal added.Value 200L "additions")
    ]

[<Tests>]
let tests = testList "aggregate functions" [ grouping; windows ]
