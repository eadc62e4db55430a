module DataFusion.Tests.SizeTests

open System
open System.Diagnostics
open System.Threading
open Expecto
open DataFusion
open DataFusion.FSharp

let private chain (separator: string) (count: int) (item: int -> string) =
    String.Join(separator, Seq.init count item)

let private nested (count: int) (opening: string) (core: string) (closing: string) =
    String.replicate count opening + core + String.replicate count closing

let private ors count =
    $"""SELECT n FROM t WHERE {chain " OR " count (fun index -> $"n = {index + 3}")}"""

let private unions count =
    chain " UNION ALL " count (fun index -> $"SELECT n + {index} FROM t")

let private inList count =
    $"""SELECT n FROM t WHERE n IN ({chain ", " count (fun index -> string (index + 3))})"""

/// The caller's stack is small, as that of a pool thread on some systems is.
let private onSmallStack (body: Session -> unit) =
    use ctx =
        sessionWith (numbers [ 1L .. 4L ] |> TableProvider.withPushdown (fun _ -> Inexact))

    let outcome = Tasks.TaskCompletionSource()

    let run () =
        try
            body ctx
            outcome.SetResult()
        with error ->
            outcome.SetException error

    Thread(run, 256 * 1024).Start()
    outcome.Task.GetAwaiter().GetResult()

let private refused (what: string) (code: unit -> DataFrame) =
    let watch = Stopwatch.StartNew()
    printf $"{what}: "
    fails<PlanException> [ "limit" ] (fun () -> DataFrame.execute (code ()))
    printfn $"{watch.ElapsedMilliseconds} ms"

[<Scenario>]
let generatedSql () =
    onSmallStack (fun ctx ->
        let cases = [
            "1,000 ORs", ors 1000, 2L
            "500 UNION ALLs", unions 500, 2000L
            "100,000 IN values", inList 100_000, 2L
            "1,000 ORs in brackets", $"""SELECT n FROM t WHERE {nested 1000 "(" "n = 1" " OR n = 2)"}""", 2L
            "1,000 ORs of pairs",
            $"""SELECT n FROM t WHERE {chain " OR " 1000 (fun index -> $"(n = {index + 3} AND n * 2 > {index})")}""",
            2L
            "10,000 rows of VALUES", $"""VALUES {chain ", " 10_000 (fun index -> $"({index}, 'a')")}""", 10_000L
            "1,000 WHENs",
            $"""SELECT CASE {chain " " 1000 (fun index -> $"WHEN n = {index} THEN 'a{index}'")} END FROM t""",
            4L
            "400 additions", $"""SELECT {chain " + " 400 (fun _ -> "n")} FROM t""", 4L
        ]

        for what, sql, rows in cases do
            let watch = Stopwatch.StartNew()

            Expect.equal
                (Session.sql sql ctx
                 |> DataFrame.collect
                 |> List.sumBy (fun batch -> int64 batch.Length))
                rows
                what

            printfn $"{what}: {watch.ElapsedMilliseconds} ms")

[<Scenario>]
let oversizedSql () =
    onSmallStack (fun ctx ->
        let doubling =
            chain ", " 40 (fun index -> $"c{index + 1} AS (SELECT * FROM c{index} UNION ALL SELECT * FROM c{index})")

        let cases = [
            "20,000 ORs", ors 20_000
            "3,000 UNION ALLs", unions 3000
            "10,000 additions", $"""SELECT {chain " + " 10_000 (fun _ -> "n")} FROM t"""
            "5,000 postfix casts", $"""SELECT n{String.replicate 5000 "::bigint"} FROM t"""
            "5,000 casts", $"""SELECT {nested 5000 "CAST(" "n" " AS bigint)"} FROM t"""
            "100,000 brackets", $"""SELECT {nested 100_000 "(" "1" ")"}"""
            "open brackets", $"""SELECT {String('(', 100_000)}"""
            "5,000 NOTs", $"""SELECT {String.replicate 5000 "NOT "}true"""
            "1,000 subqueries", nested 1000 "SELECT * FROM (" "SELECT 1" ")"
            "1,000 joins", $"""SELECT 1 FROM t {chain " " 1000 (fun index -> $"JOIN t t{index} ON true")}"""
            "1,000 levels of lists", $"""SELECT {nested 1000 "[" "1" "]"}"""
            "a type of 5,000 levels", $"""SELECT CAST(NULL AS int{String.replicate 5000 "[]"})"""
            "an Arrow type of 5,000 levels", $"""SELECT arrow_cast(NULL, '{nested 5000 "List(" "Int64" ")"}')"""
            "WITH queries that double", $"WITH c0 AS (SELECT n FROM t), {doubling} SELECT * FROM c40"
        ]

        for what, sql in cases do
            refused what (fun () -> Session.sql sql ctx))

[<Scenario>]
let oversizedFrames () =
    onSmallStack (fun ctx ->
        let source, n = Session.table "t" ctx, col "n"

        let repeat (count: int) (step: 'T -> 'T) (start: 'T) =
            Seq.fold (fun current _ -> step current) start (seq { 1..count })

        let deep = repeat 1_000_000 (fun sum -> sum + n) n
        Expect.isLessThan (string deep).Length 10_000 "the text of a deep expression"
        refused "a million additions" (fun () -> DataFrame.select [ deep ] source)
        refused "1,900 additions" (fun () -> DataFrame.select [ repeat 1900 (fun sum -> sum + n) n ] source)

        refused "an expression that doubles" (fun () ->
            DataFrame.select [ repeat 100 (fun sum -> sum + sum) n ] source)

        refused "100,000 filters" (fun () -> repeat 100_000 (DataFrame.filter (n .> lit 0)) source)
        refused "100,000 unions" (fun () -> repeat 100_000 (DataFrame.union source) source)
        refused "a union that doubles" (fun () -> repeat 100 (fun both -> DataFrame.union both both) source)
        refused "1,000 levels of lists" (fun () -> repeat 1000 (DataFrame.withColumn "n" (expr "[n]")) source)

        let any = Expr.anyOf [ for index in 3..1002 -> n .= lit index ]
        Expect.equal (DataFrame.filter any source |> DataFrame.count) 2L "1,000 conditions"

        Expect.equal
            (repeat 200 (DataFrame.withColumn "n" (n + lit 1)) source
             |> DataFrame.collect
             |> int64sOf
             |> List.sum)
            810L
            "200 steps"

        Expect.equal (repeat 499 (DataFrame.union source) source |> DataFrame.count) 2000L "500 unions")

[<Scenario>]
let oversizedPlans () =
    onSmallStack (fun ctx ->
        let rec varint (value: int) =
            if value < 128 then
                [ byte value ]
            else
                byte (value ||| 128) :: varint (value >>> 7)

        let field (number: int) (content: byte[]) =
            Array.append (Array.ofList (varint (number <<< 3 ||| 2) @ varint content.Length)) content

        let wrapped (outer: int) (inner: int) =
            Seq.fold (fun bytes _ -> field outer (field inner bytes)) [||] (seq { 1..5000 })
        // A selection whose input is a selection, and so on; then the same with Substrait's filters.
        refused "deep proto" (fun () -> Session.fromProto (wrapped 4 1) ctx)
        refused "deep Substrait" (fun () -> Session.fromSubstrait (field 3 (field 1 (wrapped 2 2))) ctx)
        let query = DataFrame.toProto (Session.sql "SELECT n FROM t" ctx)

        refused "a union of 20,000 inputs" (fun () ->
            Session.fromProto (field 19 (Array.concat (Seq.replicate 20_000 (field 1 query)))) ctx)

        for write, read in
            [
                DataFrame.toProto, Session.fromProto
                DataFrame.toSubstrait, Session.fromSubstrait
            ] do
            Expect.equal (read (write (Session.sql (ors 1000) ctx)) ctx |> DataFrame.count) 2L "1,000 ORs"
            Expect.equal (read (write (Session.sql (unions 500) ctx)) ctx |> DataFrame.count) 2000L "500 UNION ALLs")

[<Scenario>]
let hugeValues () =
    use ctx =
        session {
            sparkFunctions
            table "t" (numbers [ 1L .. 1000L ])
        }

    use plain = sessionWith (numbers [ 1L .. 1000L ])

    let calls = [
        "range(1000000000000)"
        "generate_series(5, -1000000000000, -1)"
        "range(n * 100000)"
        "array_repeat(n, 2000000000)"
        "array_resize([n], 2000000000)"
        "lpad('x', n + 2000000000)"
        "rpad(n || '', 2000000000)"
        "repeat(arrow_cast('x', 'LargeUtf8'), 1000000000000)"
        "range(timestamp '1970-01-01', timestamp '2200-01-01', interval '1 microsecond')"
    ]

    for call, session in
        ("space(CAST(n + 2000000000 AS int))", ctx)
        :: List.allPairs calls [ ctx; plain ] do
        printfn $"{call}"

        fails<ResourcesExhaustedException> [ call.Remove(call.IndexOf '('); "2 GB" ] (fun () ->
            Session.execute $"SELECT {call} FROM t" session)

    let small =
        "range(n, 3), generate_series(date '2025-01-01', date '2025-02-01', interval '1 month'), list_repeat(n, 2), lpad('x', n + 1, '.'), repeat(NULL, 2)"

    Expect.equal
        (texts $"SELECT {small} FROM t WHERE n = 1" plain)
        [ "[1, 2]|[2025-01-01, 2025-02-01]|[1, 1]|.x|NULL" ]
        "values of an ordinary size"

[<Tests>]
let tests =
    testList "size" [
        Child.test "long generated SQL runs" "generatedSql"
        Child.test "SQL that is too deep or long is refused by a limit" "oversizedSql"
        Child.test "so are composed expressions and chains of operations" "oversizedFrames"
        Child.test "so are plan bytes" "oversizedPlans"
        Child.test "a function that would make a huge value is refused" "hugeValues"
    ]
