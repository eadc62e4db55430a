/// Functions that await, block, run queries and are cancelled.
module DataFusion.Tests.WaitingTests

open System
open System.Threading
open System.Threading.Tasks
open Expecto
open DataFusion
open DataFusion.FSharp
open DataFusion.Tests.FunctionSupport

let private later (value: 'T) : Task<'T> =
    task {
        do! Task.Yield()
        return value
    }

/// Cancels a query once the function has started, and expects the query to say so.
let private cancelOnce (started: Counter) (sql: string) (ctx: Session) =
    use cancellation = new CancellationTokenSource()
    let query = start sql cancellation.Token ctx
    eventually "the function starts" (fun () -> started.Value > 0L)
    cancellation.Cancel()
    thrown<OperationCanceledException>(fun () -> box (wait query)) |> ignore

let private awaiting =
    testList "async" [
        testCase "a lambda may return a Task, a ValueTask or an Async" (fun () ->
            use ctx =
                session {
                    table "t" (numbers [ 1L; 2L ])
                    scalarFunction "a" (fun (n: int) -> later (n + 1))
                    scalarFunction "b" (fun (n: int) -> ValueTask<string>(string n))
                    scalarFunction "c" (fun (n: int) -> async { return if n = 1 then Some n else None })
                }

            Expect.equal (texts "SELECT a(n), b(n), c(n) IS NULL FROM t" ctx) [ "2|1|false"; "3|2|true" ] "rows")

        testCase "it agrees with a plain function wherever it stands" (fun () ->
            let invert (n: int64) = 600L / n

            let open' (scalar: ScalarFunction) =
                session {
                    table "t" (partitioned [ 0L .. 300L ])
                    scalarFunction "f" scalar
                }

            use plain = open' (ScalarFunction.ofLambda invert)
            use waiting = open' (ScalarFunction.ofLambda (invert >> later))

            for sql in
                [
                    "SELECT n, f(n), f(n + 1), f(n) + 1, f(2) FROM t WHERE n > 0 ORDER BY n"
                    "SELECT f(f(n)) FROM t WHERE n > 0 ORDER BY n"
                    "SELECT CASE WHEN n > 0 THEN f(n) ELSE -1 END FROM t ORDER BY n"
                    "SELECT count(*) FROM t WHERE n > 0 AND f(n + 1) > 5"
                    "SELECT sum(f(n + 1)), sum(f(n + 2)) FROM t"
                    "SELECT f(n + 1) k, count(*) FROM t GROUP BY k ORDER BY k"
                    "SELECT n FROM t ORDER BY f(n + 1), n"
                    "SELECT f(n + 1) FROM (SELECT n FROM t ORDER BY n DESC LIMIT 200)"
                    "SELECT a.n, b.n FROM t a JOIN t b ON f(a.n + 1) = b.n ORDER BY a.n"
                    "SELECT sum(f(n + 1)) OVER (ORDER BY n) FROM t ORDER BY n"
                    "SELECT n FROM t WHERE n IN (SELECT f(n + 1) FROM t) ORDER BY n"
                    "SELECT f(nullif(n, 0)) FROM t ORDER BY n"
                ] do
                Expect.equal (texts sql waiting) (texts sql plain) sql)

        testCase "two calls of a volatile function have two results" (fun () ->
            let next = ref 0L
            use ctx = withLambda (fun () -> later (Interlocked.Increment &next.contents))

            Expect.equal
                (texts "SELECT f() a, f() b FROM t" ctx
                 |> List.collect (_.Split('|') >> List.ofArray)
                 |> List.sort)
                (List.map string [ 1..6 ])
                "values")

        testCase "rows wait together, up to the concurrency" (fun () ->
            let entered = Counter()
            let gate = TaskCompletionSource()

            let body (n: int64) =
                task {
                    entered.Raise()
                    do! gate.Task
                    return n
                }

            use ctx = sessionWith (numbers [ 1L .. 50L ])

            Session.registerScalarFunction "f" (ScalarFunction.ofLambda body |> ScalarFunction.withConcurrency 5) ctx

            let query = start "SELECT f(n) FROM t" CancellationToken.None ctx
            eventually "five rows wait" (fun () -> entered.Value >= 5L)
            Thread.Sleep 20
            Expect.equal entered.Value 5L "rows waiting"
            gate.SetResult()
            Expect.equal (int64sOf (wait query)) [ 1L .. 50L ] "rows in order")

        testCase "a failing row ends the query and cancels the others" (fun () ->
            let cancelled = Counter()

            let body (n: int) (token: CancellationToken) =
                task {
                    if n = 3 then
                        raise (TimeoutException "slow")

                    token.Register(fun () -> cancelled.Raise()) |> ignore
                    return! TaskCompletionSource<int>().Task
                }

            use ctx = withLambda body
            let error = thrown<ExecutionException>(fun () -> texts "SELECT f(n) FROM t" ctx)
            Expect.isTrue (error.InnerException :? TimeoutException) error.Message
            eventually "both other rows are cancelled" (fun () -> cancelled.Value = 2L))

        testCase "a call in a select list or a filter is awaited, and so holds no thread" (fun () ->
            use ctx = withLambda (fun (n: int) -> later n)

            for sql in [ "SELECT f(n) FROM t"; "SELECT n FROM t WHERE n > 1 AND f(n) > 2" ] do
                mentions [ "AsyncFuncExec" ] (String.concat "\n" (texts $"EXPLAIN {sql}" ctx)))
    ]

let private cancelling =
    testList "cancellation" [
        for sql in [ "SELECT f(n) FROM t"; "SELECT f(1)"; "SELECT sum(f(n)) FROM t" ] do
            testCase $"reaches the token of a waiting function in {sql}" (fun () ->
                let started, cancelled = Counter(), Counter()

                let body (n: int) (token: CancellationToken) =
                    task {
                        started.Raise()

                        try
                            do! Task.Delay(Timeout.Infinite, token)
                        finally
                            cancelled.Raise()

                        return n
                    }

                use ctx = withLambda body
                cancelOnce started sql ctx
                eventually "every wait is cancelled" (fun () -> cancelled.Value = started.Value))

        testCase "returns while a function is blocked, which is then called no more" (fun () ->
            let started = Counter()
            use gate = new ManualResetEventSlim()

            use ctx =
                withLambda (fun (n: int) ->
                    started.Raise()
                    gate.Wait()
                    n)

            cancelOnce started "SELECT f(n) FROM t" ctx
            gate.Set()
            Thread.Sleep 50
            Expect.equal started.Value 1L "calls")

        testCase "reaches the token of a blocked function" (fun () ->
            let started, woken = Counter(), Counter()

            use ctx =
                withLambda (fun (_: int) (token: CancellationToken) ->
                    started.Raise()
                    token.WaitHandle.WaitOne() |> ignore
                    woken.Raise()
                    true)

            cancelOnce started "SELECT f(n) FROM t" ctx
            eventually "the function wakes" (fun () -> woken.Value = 1L))
    ]

let private blocking =
    testList "blocking" [
        testCase "more blocked functions than workers do not stall the engine" (fun () ->
            let queries = 4 * Environment.ProcessorCount
            let blocked = Counter()
            use gate = new ManualResetEventSlim()

            use ctx =
                withLambda (fun (n: int64) ->
                    blocked.Raise()
                    gate.Wait()
                    n)

            let running = [ for _ in 1..queries -> start "SELECT f(n) FROM t" CancellationToken.None ctx ]

            try
                eventually "every query is blocked" (fun () -> blocked.Value = int64 queries)
                Expect.equal (int64s "SELECT sum(n) FROM t" ctx) [ 6L ] "another query"
            finally
                gate.Set()

            for query in running do
                Expect.equal (int64sOf (wait query)) [ 1L .. 3L ] "a query that was blocked")

        testCase "a function may query its own session, three levels deep" (fun () ->
            use ctx = sessionWith (numbers [ 1L .. 3L ])

            let inner (name: string) (depth: int) =
                if depth = 0 then
                    "SELECT sum(n) FROM t"
                else
                    $"SELECT sum({name}({depth - 1} + n - n)) FROM t"

            ctx
            |> Session.registerFunction "blocks" (fun (depth: int) ->
                int64s (inner "blocks" depth) ctx |> List.exactlyOne)

            ctx
            |> Session.registerFunction "awaits" (fun (depth: int) (token: CancellationToken) ->
                task {
                    let! batches = start (inner "awaits" depth) token ctx
                    return List.exactlyOne (int64sOf batches)
                })

            Expect.equal
                (texts "SELECT blocks(n), awaits(n) FROM t ORDER BY n" ctx)
                [ "18|18"; "54|54"; "162|162" ]
                "sums")

        testCase "a function may change its own session, even while it is folded" (fun () ->
            use ctx = Session.create ()

            ctx
            |> Session.registerFunction "define" (fun (name: string) ->
                Session.registerFunction name (fun () -> 5L) ctx
                true)

            Expect.equal (valueOf "define('five')" ctx) "true" "defined"
            Expect.equal (valueOf "five()" ctx) "5" "the new function")
    ]

[<Tests>]
let tests = testList "waiting functions" [ awaiting; cancelling; blocking ]
