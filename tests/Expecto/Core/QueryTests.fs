module DataFusion.Tests.QueryTests

open System
open System.IO
open System.Threading
open Expecto
open DataFusion
open DataFusion.FSharp

/// An endless table that keeps the token of its scan and counts its batches.
let private watched (token: CancellationToken ref) (batches: Counter) =
    TableProvider.create numberSchema (fun request ->
        token.Value <- request.CancellationToken

        Seq.initInfinite (fun index ->
            batches.Raise()
            numberBatch [ int64 index ]))

[<Tests>]
let tests =
    testList "queries" [
        testCase "COUNT(*) and count agree with the rows" (fun () ->
            use ctx = sessionWith (numbers [ 1L .. 2500L ])
            Expect.equal (int64s "SELECT COUNT(*) FROM t" ctx) [ 2500L ] "COUNT(*)"
            Expect.equal (Session.sql "SELECT count(*) FROM t GROUP BY n % 7" ctx |> DataFrame.count) 7L "count"
            Expect.equal (Session.sql "EXPLAIN SELECT * FROM t" ctx |> DataFrame.count) 2L "count of an EXPLAIN")

        testCase "LIMIT 5 ends an endless provider and cancels its token" (fun () ->
            for sql in [ "SELECT n FROM t LIMIT 5"; "SELECT n FROM t WHERE n >= 0 LIMIT 5" ] do
                let token = ref CancellationToken.None

                use ctx =
                    session {
                        targetPartitions 1
                        table "t" (watched token (Counter()))
                    }

                Expect.equal (int64s sql ctx) [ 0L .. 4L ] "the rows"
                Expect.isTrue token.Value.IsCancellationRequested "the scan's token is cancelled")

        testCase "a scan stays a few batches ahead, and stops when its stream is disposed or cancelled" (fun () ->
            for cancels in [ false; true ] do
                let token, batches = ref CancellationToken.None, Counter()
                use ctx = sessionWith (watched token batches)
                use source = new CancellationTokenSource()

                let reader =
                    (Session.sql "SELECT * FROM t" ctx |> DataFrame.streamAsync source.Token).GetAsyncEnumerator()

                Expect.isTrue (wait (reader.MoveNextAsync().AsTask())) "the first batch"
                Thread.Sleep 100
                Expect.isLessThanOrEqual batches.Value 12L "batches produced"

                if cancels then
                    source.Cancel()
                    eventually "the scan's token is cancelled" (fun () -> token.Value.IsCancellationRequested)

                    thrown<OperationCanceledException>(fun () -> box (wait (reader.MoveNextAsync().AsTask())))
                    |> ignore
                else
                    reader.DisposeAsync().AsTask().Wait()
                    Expect.isTrue token.Value.IsCancellationRequested "the scan's token is cancelled")

        testCase "a statement without results has no columns and no batches" (fun () ->
            use ctx = Session.create ()
            use frame = Session.sql "CREATE VIEW v AS SELECT 1 AS n" ctx

            Expect.equal
                (frame.Schema.FieldsList.Count, DataFrame.collect frame, DataFrame.count frame)
                (0, [], 0L)
                "the result"

            Expect.equal (int64s "SELECT * FROM v" ctx) [ 1L ] "the view")

        testCase "a failed CREATE OR REPLACE TABLE keeps the old table" (fun () ->
            use ctx = sessionWith (numbers [ 0L ])
            Session.execute "CREATE TABLE kept AS SELECT 5 AS n" ctx |> ignore

            thrown<ExecutionException>(fun () ->
                Session.execute "CREATE OR REPLACE TABLE kept AS SELECT 1 / n AS n FROM t" ctx)
            |> ignore

            Expect.equal (Session.execute "INSERT INTO kept VALUES (6), (7)" ctx) 2L "rows written"
            Expect.equal (int64s "SELECT n FROM kept ORDER BY n" ctx) [ 5L; 6L; 7L ] "the table")

        testCase "each root cause has its class" (fun () ->
            use ctx = sessionWith (numbers [ 0L ])
            use folder = new TempFolder()
            File.WriteAllText(folder.File "bad.parquet", "this is not a Parquet file")
            let run sql () = box (texts sql ctx)
            fails<PlanException> [ "SELEC" ] (run "SELEC 1")
            fails<PlanException> [ "missing" ] (run "SELECT missing FROM t")
            fails<ExecutionException> [ "Divide by zero" ] (run "SELECT 1 / n FROM t")
            fails<ConfigurationException> [ "no.such" ] (run "SET no.such = 1")
            fails<DataFusionNotImplementedException> [ "2 SQL statements" ] (run "SELECT 1; SELECT 2")

            fails<DataFusionIOException>
                []
                (run $"""CREATE EXTERNAL TABLE p STORED AS PARQUET LOCATION '{folder.File "bad.parquet"}'""")
            // Words in a message do not choose the class.
            fails<ExecutionException>
                [ "Resources exhausted" ]
                (run "SELECT CAST('Resources exhausted' || n AS INT) FROM t"))

        testCase "a projection that repeats the one below it is applied again" (fun () ->
            use ctx = sessionWith (numbers [ 2L ])

            let repeated (times: int) (columns: string) =
                [ 1..times ]
                |> List.fold (fun inner _ -> $"SELECT {columns} FROM ({inner})") "SELECT n + 0 AS a, n + 1 AS b FROM t"

            for columns, step in
                [
                    "a + 1 AS a, b", (fun (a, b) -> a + 1L, b)
                    "a * a AS a, b", (fun (a, b) -> a * a, b)
                    "b AS a, a AS b", (fun (a, b) -> b, a)
                    "b AS a, a + b AS b", (fun (a, b) -> b, a + b)
                ] do
                for times in 1..5 do
                    let a, b = List.fold (fun pair _ -> step pair) (2L, 3L) [ 1..times ]
                    Expect.equal (texts (repeated times columns) ctx) [ $"{a}|{b}" ] $"{columns}, {times} times"
                    Expect.equal (texts $"SELECT a FROM ({repeated times columns})" ctx) [ $"{a}" ] "one column")

        testCase "the time of a query fits .NET's types" (fun () ->
            use ctx = Session.create ()

            for _ in 1..5 do
                let before = DateTime.UtcNow.AddMilliseconds -1.0

                let now, time =
                    Session.sql "SELECT now(), current_time()" ctx
                    |> DataFrame.rows<DateTime * TimeOnly>
                    |> Seq.exactlyOne

                Expect.isTrue (before <= now && now <= DateTime.UtcNow) "now()"
                Expect.equal time (TimeOnly.FromDateTime now) "current_time()")

        testCase "any order of disposal is safe" (fun () ->
            let ctx = sessionWith endless
            let frame = Session.sql "SELECT * FROM t" ctx
            (ctx :> IDisposable).Dispose()
            use reader = (DataFrame.stream frame).GetEnumerator()
            Expect.isTrue (reader.MoveNext()) "a frame outlives its session"
            (frame :> IDisposable).Dispose()
            Expect.isTrue (Seq.forall (fun _ -> reader.MoveNext()) [ 1..20 ]) "a stream outlives its frame"
            fails<ObjectDisposedException> [ "Session" ] (fun () -> Session.sql "SELECT 1" ctx)
            fails<ObjectDisposedException> [ "DataFrame" ] (fun () -> DataFrame.count frame)
            fails<ObjectDisposedException> [ "DataFrame" ] (fun () -> frame.Schema))

        testCase "a token that is already cancelled runs nothing" (fun () ->
            use ctx = Session.create ()

            thrown<OperationCanceledException>(fun () ->
                box (wait (Session.sqlAsync "CREATE VIEW v AS SELECT 1" (CancellationToken true) ctx)))
            |> ignore

            Expect.isFalse (Session.tableExists "v" ctx) "the view exists")

        testCase "show prints a table, and format and F# Interactive its first rows" (fun () ->
            use ctx = sessionWith endless
            let console, printed = Console.Out, new IO.StringWriter()
            Console.SetOut printed

            try
                Session.sql "SELECT 1 AS a, NULL AS b" ctx |> DataFrame.show
            finally
                Console.SetOut console

            mentions [ "| a | b    |"; "| 1 | NULL |" ] (printed.ToString())
            use frame = Session.sql "SELECT * FROM t" ctx
            Expect.equal (DataFrame.format 1 frame) "+---+\n| n |\n+---+\n| 0 |\n+---+\n(first 1 rows)" "format"
            mentions [ "| 9 |"; "(first 10 rows)" ] $"%A{frame}")

        testCase "printing a statement that writes does not run it" (fun () ->
            use ctx = Session.create ()
            Session.execute "CREATE TABLE m (n BIGINT)" ctx |> ignore
            mentions [ "DataFrame(count" ] $"""%A{Session.sql "INSERT INTO m VALUES (1)" ctx}"""
            Expect.isEmpty (int64s "SELECT * FROM m" ctx) "the table")

        testCase "toHtml escapes names and values" (fun () ->
            use ctx = Session.create ()
            let html = Session.sql """SELECT '<script>&' AS "<b>" """ ctx |> DataFrame.toHtml 5

            Expect.equal
                html
                "<table><thead><tr><th>&lt;b&gt;</th></tr></thead><tbody><tr><td>&lt;script&gt;&amp;</td></tr></tbody></table>"
                "the HTML")
    ]
