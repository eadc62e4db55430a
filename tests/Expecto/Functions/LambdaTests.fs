module DataFusion.Tests.LambdaTests

open System
open System.Threading
open Expecto
open DataFusion
open DataFusion.FSharp
open DataFusion.Tests.FunctionSupport

type Point = { X: float; Y: float }

type Side =
    | Buy
    | Sell

let private gives (expected: string) (expression: string) (body: 'A -> 'R) =
    use ctx = withLambda body
    Expect.equal (valueOf expression ctx) expected expression

/// A value that leaves one function arrives in the next as it was.
let private passesThrough (values: 'T list) =
    let seen = Collections.Concurrent.ConcurrentDictionary<int, 'T>()
    let stored = Array.ofList values

    use ctx =
        session {
            table "t" (numbers [ 0L .. int64 stored.Length - 1L ])
            scalarFunction "give" (fun (index: int) -> stored[index])
            scalarFunction "take" (fun (index: int) (value: 'T) -> seen.TryAdd(index, value))
        }

    texts "SELECT take(n, give(n)) FROM t" ctx |> ignore
    Expect.equal [ for index in 0 .. stored.Length - 1 -> seen[index] ] values typeof<'T>.Name

let private shapes =
    testList "shapes" [
        testCase "a plain lambda is called for each row" (fun () ->
            use ctx = sessionWith (numbers [ 10L; 20L ])
            ctx |> Session.registerFunction "vat" (fun (price: float) -> price * 1.2)
            Expect.equal (texts "SELECT vat(n) FROM t" ctx) [ "12.0"; "24.0" ] "rows")

        testCase "parameters may be curried, tupled, many or none" (fun () ->
            gives "7" "f()" (fun () -> 7)
            gives "ababab" "f('ab', 3)" (fun (text: string) (count: int) -> String.replicate count text)
            gives "ababab" "f('ab', 3)" (fun (text: string, count: int) -> String.replicate count text)

            gives "[1; 2; 3; 4; 5; 6; 7]" "f(1, 2, 3, 4, 5, 6, 7)" (fun (a: int) b c d e f g ->
                $"%A{[ a; b; c; d; e; f; g ]}")

            gives
                "18"
                "f(1, 2, 3, 4, 5, 6, 7, 8)"
                (fun (a: int, _: int, _: int, _: int, _: int, _: int, _: int, h: int) -> a * 10 + h))

        testCase "a function works in every clause" (fun () ->
            use ctx = withLambda (fun (n: int64) -> 4L - n)
            Expect.equal (int64s "SELECT n FROM t WHERE f(n) = 1" ctx) [ 3L ] "WHERE"
            Expect.equal (int64s "SELECT n FROM t ORDER BY f(n)" ctx) [ 3L; 2L; 1L ] "ORDER BY"
            Expect.equal (int64s "SELECT count(*) c FROM t GROUP BY f(n) % 2 ORDER BY c" ctx) [ 1L; 2L ] "GROUP BY"

            Expect.equal (int64s "SELECT b.n FROM t a JOIN t b ON f(a.n) = b.n ORDER BY a.n" ctx) [ 3L; 2L; 1L ] "JOIN"

            Session.execute "CREATE VIEW v AS SELECT f(n) m FROM t" ctx |> ignore
            Expect.equal (int64s "SELECT (SELECT max(m) FROM v)" ctx) [ 3L ] "a view in a subquery")

        testCase "an unsupported type is named at once" (fun () ->
            fails<PlanException> [ "argument 2"; "IDisposable" ] (fun () ->
                ScalarFunction.ofLambda (fun (_: int) (_: IDisposable) -> 1))

            fails<PlanException> [ "result"; "Object" ] (fun () -> ScalarFunction.ofLambda (fun (_: int) -> obj ()))

            fails<PlanException> [ "return a value" ] (fun () -> ScalarFunction.ofLambda (fun (_: int) -> ())))
    ]

let private nulls =
    testList "nulls" [
        propertyOf
            20
            "a null gives null without a call, unless the parameter is optional"
            (fun (rows: (int16 option * int16 option) list) ->
                let literal = Option.map string >> Option.defaultValue "NULL"
                let all = (Some 1s, Some 1s) :: rows
                let values = String.Join(", ", [ for a, b in all -> $"({literal a}, {literal b})" ])
                let calls = Counter()

                use ctx =
                    withLambda (fun (a: int) (b: int option) ->
                        calls.Raise()
                        a + defaultArg b 100_000)

                let expected = [
                    for a, b in all ->
                        a
                        |> Option.map (fun a -> int a + (b |> Option.map int |> Option.defaultValue 100_000))
                ]

                let found =
                    texts $"SELECT coalesce(f(a, b)::text, 'NULL') FROM (VALUES {values}) v(a, b)" ctx

                Expect.equal found (expected |> List.map (Option.map string >> Option.defaultValue "NULL")) "results"

                Expect.equal calls.Value (int64 (List.choose id expected).Length) "calls")

        testCase "each kind of optional value is a null" (fun () ->
            gives "true" "f(NULL)" (fun (value: string option) -> value.IsNone)
            gives "true" "f(NULL)" (fun (value: int voption) -> value.IsNone)
            gives "false" "f(NULL)" (fun (value: Nullable<int>) -> value.HasValue)
            gives "true" "f(NULL) IS NULL" (fun (value: string) -> value.Length)
            gives "true" "f(1) IS NULL" (fun (_: int) -> (None: float option))
            gives "true" "f(1) IS NULL" (fun (_: int) -> (null: string)))
    ]

let private types =
    testList "types" [
        propertyOf
            10
            "numbers come back as they went"
            (fun (a: int64 list) (b: byte list) (c: int option list) (d: bool list) ->
                passesThrough a
                passesThrough b
                passesThrough c
                passesThrough d)

        testCase "so do the other common types" (fun () ->
            passesThrough [ ""; "short"; "longer than twelve bytes 🙂" ]
            passesThrough [ 1.5; -infinity ]
            passesThrough [ 1.5f ]
            passesThrough [ 'x'; 'é' ]
            passesThrough [ 1.25m; -123456789.000001m ]
            passesThrough [ Guid("0f8fad5b-d9cb-469f-a165-70867728950e") ]
            passesThrough [ [| 1uy; 2uy |]; [||] ]
            passesThrough [ DateTime(2024, 2, 29, 1, 2, 3) ]
            passesThrough [ DateTimeOffset(2024, 2, 29, 1, 2, 3, TimeSpan.Zero) ]
            passesThrough [ DateOnly(1, 1, 1); DateOnly(9999, 12, 31) ]
            passesThrough [ TimeOnly(23, 59, 59) ]
            passesThrough [ TimeSpan.FromHours -36.0 ]
            passesThrough [ DayOfWeek.Friday ]
            passesThrough [ Buy; Sell ]
            passesThrough [ [ 1; 2 ]; [] ]
            passesThrough [ Map [ "a", 1 ] ]
            passesThrough [ { X = 1.0; Y = 2.0 } ])

        testCase "arguments convert as in SQL" (fun () ->
            gives "3.0" "f(3)" (fun (x: float) -> x)
            gives "1.25" "f(1.25::decimal(5, 2))" (fun (x: float) -> x)
            gives "true" "f(1.1)" (fun (x: decimal) -> x = 1.1m)
            gives "true" "f(2)" (fun (x: decimal) -> x = 2m)

            gives "true" "f('12345678901234567890123456.5'::decimal(30, 1))" (fun (x: decimal) ->
                x = 12345678901234567890123456.5m)

            gives "Thursday" "f('2024-02-29')" (fun (day: DateOnly) -> string day.DayOfWeek)
            gives "29" "f(DATE '2024-02-29')" (fun (moment: DateTime) -> moment.Day)
            gives "9999" "f(DATE '9999-12-31')" (fun (moment: DateTime) -> moment.Year)
            gives "10" "f(TIMESTAMP '2024-02-29 10:00:00.1234567')" (fun (moment: DateTime) -> moment.Hour)
            gives "true" "f(now())" (fun (moment: DateTimeOffset) -> moment.Year > 2000)
            gives "90.0" "f(INTERVAL '90 minutes')" (fun (span: TimeSpan) -> span.TotalMinutes)
            gives "48.0" "f(INTERVAL '2 days')" (fun (span: TimeSpan) -> span.TotalHours)
            gives "6.0" "f([1, 2, 3])" (fun (values: float[]) -> Array.sum values)
            gives "3.0" "f({x: 1, y: 2})" (fun (point: Point) -> point.X + point.Y)

            gives "true" "f('0f8fad5b-d9cb-469f-a165-70867728950e')" (fun (id: Guid) ->
                id = Guid "0f8fad5b-d9cb-469f-a165-70867728950e")

            for kind in [ "Utf8"; "LargeUtf8"; "Utf8View"; "Dictionary(Int8, Utf8)" ] do
                gives "3" $"f(arrow_cast('abc', '{kind}'))" (fun (text: string) -> text.Length))

        testCase "a decimal result is rounded to nine places" (fun () ->
            gives "0.666666667" "f(2)" (fun (x: decimal) -> x / 3m)
            gives "-0.666666667" "f(-2)" (fun (x: decimal) -> Some(x / 3m)))

        testCase "a call that cannot convert is refused while it is planned" (fun () ->
            use ctx = withLambda (fun (n: int) -> n)
            fails<PlanException> [ "'f'"; "Int32"; "Float64"; "CAST" ] (fun () -> Session.sql "SELECT f(1.5)" ctx)
            fails<PlanException> [ "'f'"; "argument 1" ] (fun () -> texts "SELECT n FROM t WHERE f('x') = 1" ctx)

            fails<PlanException> [ "'f'"; "takes 1 argument"; "not 2" ] (fun () -> Session.sql "SELECT f(1, 2)" ctx))

        testCase "a value that does not fit is an error, not a null or a wrapped number" (fun () ->
            use ctx = withLambda (fun (n: int) -> n)

            fails<ExecutionException> [ "'f'"; "argument 1"; "3000000000" ] (fun () ->
                texts "SELECT f(n * 3000000000) FROM t" ctx)

            use lists = withLambda (fun (items: int list) -> DateTime(9999, 1, items.Length))
            fails<ExecutionException> [ "'f'"; "argument 1" ] (fun () -> valueOf "f([1, NULL])" lists)
            fails<ExecutionException> [ "'f'"; "SQL cannot hold"; "9999" ] (fun () -> valueOf "f([1])" lists))
    ]

let private calls =
    testList "calls" [
        testCase "an exception is the cause of the query's, even from a constant call" (fun () ->
            let original = InvalidOperationException "no rate"
            use ctx = withLambda (fun (_: int) -> (raise original: int))

            for sql in
                [
                    "SELECT f(n) FROM t"
                    "SELECT f(1)"
                    "SELECT sum(f(n)) FROM t GROUP BY n"
                    "VALUES (f(1))"
                ] do
                let error = thrown<ExecutionException>(fun () -> texts sql ctx)
                Expect.equal error.Message "The function 'f' failed: System.InvalidOperationException: no rate" sql
                Expect.isTrue (obj.ReferenceEquals(error.InnerException, original)) sql

            Expect.equal
                (int64s "SELECT CASE WHEN n > 9 THEN f(1) ELSE n END FROM t" ctx)
                [ 1L .. 3L ]
                "a branch that no row takes")

        testCase "an exception survives the Parquet reader, which makes errors text" (fun () ->
            use folder = new TempFolder()
            use ctx = withLambda (fun (_: int) -> (raise (FormatException "a \"b\"\nc"): bool))
            let path = folder.File "t.parquet"
            Session.execute $"COPY t TO '{path}'" ctx |> ignore
            Session.setOption "datafusion.execution.parquet.pushdown_filters" "true" ctx

            Session.execute $"CREATE EXTERNAL TABLE p STORED AS PARQUET LOCATION '{path}'" ctx
            |> ignore

            let error =
                thrown<ExecutionException>(fun () -> texts "SELECT n FROM p WHERE f(n)" ctx)

            Expect.isTrue (error.InnerException :? FormatException) error.Message)

        testCase "constant arguments cost one call an execution, unless the function is volatile" (fun () ->
            let next = ref 0L

            let counting =
                ScalarFunction.ofLambda (fun (_: int) -> Interlocked.Increment &next.contents)

            use stable = withScalar counting
            use frame = Session.sql "SELECT f(0) FROM t" stable
            Expect.equal (textsOf frame @ textsOf frame) [ "1"; "1"; "1"; "2"; "2"; "2" ] "stable"

            use changing =
                withScalar (ScalarFunction.withVolatility Volatility.Volatile counting)

            Expect.equal (int64s "SELECT f(0) FROM t" changing) [ 3L; 4L; 5L ] "volatile"
            use nullary = withLambda (fun () -> Interlocked.Increment &next.contents)
            Expect.equal (int64s "SELECT f() FROM t" nullary) [ 6L; 7L; 8L ] "no parameters")

        testCase "a function sees the AsyncLocal values of its query's caller" (fun () ->
            let tenant = AsyncLocal<string>()
            use ctx = withLambda (fun (_: int) -> tenant.Value)
            tenant.Value <- "north"
            Expect.equal (texts "SELECT DISTINCT f(n) FROM t" ctx) [ "north" ] "tenant")

        testCase "a name is taken over, and a frame keeps its function" (fun () ->
            use ctx = withLambda (fun (n: int64) -> n + 1L)
            use before = Session.sql "SELECT f(1)" ctx
            ctx |> Session.registerFunction "f" (fun (n: int64) -> n + 2L)
            ctx |> Session.registerFunction "abs" (fun (_: int64) -> 42L)
            Expect.equal (texts "SELECT f(1), abs(1)" ctx) [ "3|42" ] "replaced"
            Expect.isTrue (Session.deregisterFunction "f" ctx) "removed"
            Expect.isFalse (Session.deregisterFunction "f" ctx) "already gone"
            fails<PlanException> [ "'f'" ] (fun () -> Session.sql "SELECT f(1)" ctx)
            Expect.equal (textsOf before) [ "2" ] "the earlier frame")

        testCase "bad names and nulls are refused" (fun () ->
            use ctx = Session.create ()

            let register (name: string) (body: int -> int) =
                fun () -> box (Session.registerFunction name body ctx)

            fails<PlanException> [ "cannot name a function" ] (register "" id)
            fails<ArgumentNullException> [ "name" ] (register null id)
            fails<ArgumentNullException> [ "body" ] (register "f" Unchecked.defaultof<_>))
    ]

[<Tests>]
let tests = testList "lambda functions" [ shapes; nulls; types; calls ]
