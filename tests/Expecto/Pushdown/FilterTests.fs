module DataFusion.Tests.FilterTests

open System
open System.Collections.Concurrent
open Apache.Arrow
open Apache.Arrow.Types
open Expecto
open DataFusion
open DataFusion.FSharp

let private columns =
    schemaOf [
        "id", Int64Type.Default
        "small", Int16Type.Default
        "name", StringType.Default
        "view", StringViewType.Default
        "kind", DictionaryType(Int32Type.Default, StringType.Default, false)
        "ok", BooleanType.Default
        "fee", Decimal128Type(10, 2)
        "wide", Decimal128Type(38, 9)
        "ratio", FloatType.Default
        "day", Date32Type.Default
        "at", TimestampType(TimeUnit.Microsecond, (null: string))
        "utc", TimestampType(TimeUnit.Millisecond, "UTC")
        "fine", TimestampType(TimeUnit.Nanosecond, (null: string))
        "time", Time64Type TimeUnit.Nanosecond
        "bytes", BinaryType.Default
    ]

/// The filters that a scan gets for a condition.
let private received (answer: Filter -> Pushdown) (condition: string) =
    let requests = ConcurrentBag<ScanRequest>()

    use ctx =
        sessionWith (
            provider {
                schema columns
                pushdown answer

                scan (fun request ->
                    requests.Add request
                    List.empty<RecordBatch>)
            }
        )

    texts $"SELECT id FROM t WHERE {condition}" ctx |> ignore
    (Seq.exactlyOne requests).Filters

let private is (column: string) comparison (value: obj) =
    Compare(Column column, comparison, Literal value)

let private translations: (string * Filter list) list = [
    "5 < id", [ is "id" Gt 5L ]
    "id <> 5 AND small <= 7", [ is "id" NotEq 5L; is "small" LtEq 7s ]
    "id = 1 OR name = 'x'", [ Or(is "id" Eq 1L, is "name" Eq "x") ]
    "id IN (1, 2)", [ In(Column "id", [ 1L; 2L ]) ]
    "small NOT IN (1, 2, 3, 4)", [ Not(In(Column "small", [ 1s; 2s; 3s; 4s ])) ]
    "id BETWEEN 1 AND 9", [ is "id" GtEq 1L; is "id" LtEq 9L ]
    "name IS NULL AND id IS NOT NULL", [ IsNull(Column "name"); Not(IsNull(Column "id")) ]
    "name LIKE 'a%b' AND view NOT LIKE '_c'", [ Like(Column "name", "a%b"); Not(Like(Column "view", "_c")) ]
    "ok", [ Column "ok" ]
    "NOT ok", [ Not(Column "ok") ]
    "view = 'x' AND kind = 'y'", [ is "view" Eq "x"; is "kind" Eq "y" ]
    "id > 1.5", [ is "id" Gt 1L ]
    "id >= 1.5 AND small < -1.5", [ is "id" Gt 1L; is "small" Lt -1s ]
    "fee > 1.25 AND wide <= 2.5", [ is "fee" Gt 1.25m; is "wide" LtEq 2.5m ]
    "fee = 3", [ is "fee" Eq 3m ]
    "ratio > 0.5 AND ratio < 0.1 + 1", [ is "ratio" Gt 0.5f; is "ratio" Lt 1.1f ]
    "day >= '2024-02-29'", [ is "day" GtEq (DateOnly(2024, 2, 29)) ]
    "day < TIMESTAMP '2024-02-29 12:00:00'", [ is "day" LtEq (DateOnly(2024, 2, 29)) ]
    "at >= '2024-01-02 03:04:05.678'", [ is "at" GtEq (DateTime(2024, 1, 2, 3, 4, 5, 678)) ]
    "at < DATE '2024-01-02'", [ is "at" Lt (DateTime(2024, 1, 2)) ]
    "utc > '2024-01-02T03:00:00+01:00'", [ is "utc" Gt (DateTimeOffset(2024, 1, 2, 2, 0, 0, TimeSpan.Zero)) ]
    "time < '12:30:00'", [ is "time" Lt (TimeOnly(12, 30)) ]
    "bytes = X'01ff'", [ is "bytes" Eq [| 1uy; 255uy |] ]
    // What the tree cannot express, or .NET cannot hold, stays with the engine.
    "id + 1 = small AND name ILIKE 'a%' AND id > 3", [ is "id" Gt 3L ]
    "fine > '2024-01-01 00:00:00.000000001'", []
    "CAST(ratio AS INT) = 1", []
]

let private boundsOf (filters: Filter list) = Filter.bounds<int64> "n" filters

/// A table of 0 to 39 that returns just what the bounds of its filters allow.
let private bounded =
    provider {
        schema numberSchema
        pushdown (Filter.byBounds [ "n" ])

        scan (fun request -> [
            numberBatch ([ 0L .. 39L ] |> List.filter (boundsOf request.Filters).Contains)
        ])
    }

type Condition =
    | Test of Comparison * byte
    | Among of byte * byte list
    | Both of Condition * Condition
    | Either of Condition * Condition

let rec private sqlOf (condition: Condition) =
    match condition with
    | Test(comparison, value) -> string (is "n" comparison (float (value % 80uy) / 2.0))
    | Among(first, rest) -> $"""n IN ({String.Join(", ", first :: rest |> List.map (fun key -> key % 40uy))})"""
    | Both(left, right) -> $"({sqlOf left} AND {sqlOf right})"
    | Either(left, right) -> $"({sqlOf left} OR {sqlOf right})"

[<Tests>]
let tests =
    testList "filters" [
        for condition, expected in translations do
            testCase (condition.Replace('.', ',')) (fun () ->
                Expect.equal
                    (received (fun _ -> Exact) condition |> List.sortBy string)
                    (List.sortBy string expected)
                    condition)

        testCase "a provider that takes only BETWEEN gets it whole" (fun () ->
            let filters =
                received
                    (function
                    | Between _ -> Exact
                    | _ -> Unsupported)
                    "id BETWEEN 1 AND 9 AND small > 0"

            Expect.equal filters [ Between(Column "id", Literal 1L, Literal 9L) ] "the filters")

        testCase "the engine repeats an inexact filter, and trusts an exact one" (fun () ->
            for answer, expected in [ Unsupported, [ 3L ]; Inexact, [ 3L ]; Exact, [ 1L; 2L; 3L ] ] do
                use ctx =
                    sessionWith (numbers [ 1L; 2L; 3L ] |> TableProvider.withPushdown (fun _ -> answer))

                Expect.equal (int64s "SELECT n FROM t WHERE n > 2" ctx) expected $"{answer}")

        testCase "a filter that a provider takes and later refuses is still applied" (fun () ->
            let asked = Counter()

            let fickle _ =
                asked.Raise()
                (if asked.Value = 1L then Exact else Unsupported)

            use ctx = sessionWith (numbers [ 1L .. 5L ] |> TableProvider.withPushdown fickle)

            Expect.equal (int64s "SELECT count(*) FROM (SELECT 1 FROM t WHERE n > 2 LIMIT 2)" ctx) [ 2L ] "the count")

        testCase "what a pushdown throws fails the query" (fun () ->
            use ctx =
                sessionWith (numbers [] |> TableProvider.withPushdown (fun _ -> invalidOp "no answer"))

            let error =
                thrown<ExecutionException>(fun () -> int64s "SELECT * FROM t WHERE n = 1" ctx)

            mentions [ "'t'"; "no answer" ] error.Message
            Expect.isTrue (error.InnerException :? InvalidOperationException) "the inner exception")

        testCase "bounds give a range, or the keys within it" (fun () ->
            let range =
                boundsOf [ is "n" Gt 1L; is "n" GtEq 1L; is "n" LtEq 9L; is "other" Eq "x" ]

            Expect.equal (range.Lower, range.Upper, range.Keys) (Exclusive 1L, Inclusive 9L, None) "the range"
            let keys = boundsOf [ In(Column "n", [ 9L; 3L; 3L; 1L ]); is "n" Gt 1L ]

            Expect.equal (keys.Lower, keys.Upper, keys.Keys) (Inclusive 3L, Inclusive 9L, Some [ 3L; 9L ]) "the keys"

            Expect.isTrue
                ((Filter.bounds<string> "s" [ is "s" Gt "\uFFFD" ]).Contains "😀")
                "text is in the engine's order"

            fails<ArgumentException> [ "'n'"; "Int64"; "Int32" ] (fun () -> Filter.bounds<int> "n" [ is "n" Eq 1L ]))

        testCase "bounds order NaN and zero as the engine does" (fun () ->
            let values = [ Double.NaN; Double.CopySign(Double.NaN, 1.0); -infinity; -0.0; 0.0; 2.0 ]

            let reals = schemaOf [ "x", DoubleType.Default ]

            let batch (kept: float list) = [ batchOf reals [ DoubleArray.Builder().AppendRange(kept).Build() ] ]

            let byBounds =
                provider {
                    schema reals
                    pushdown (Filter.byBounds [ "x" ])

                    scan (fun request ->
                        batch (List.filter (Filter.bounds<float> "x" request.Filters).Contains values))
                }

            use ctx =
                session {
                    table "t" byBounds
                    table "plain" (TableProvider.create reals (fun _ -> batch values))
                }

            for condition in [ "x < 1.5"; "x > 1.5"; "x >= 0"; "x = 0"; "x = 'NaN'" ] do
                Expect.equal
                    (texts $"SELECT x FROM t WHERE {condition}" ctx)
                    (texts $"SELECT x FROM plain WHERE {condition}" ctx)
                    condition)

        propertyOf 150 "a provider that reads by bounds agrees with a plain one"
        <| fun (condition: Condition) ->
            use ctx =
                session {
                    targetPartitions 1
                    table "t" bounded
                    table "plain" (numbers [ 0L .. 39L ])
                }

            let rows name =
                int64s $"SELECT n FROM {name} WHERE {sqlOf condition}" ctx

            Expect.equal (rows "t") (rows "plain") (sqlOf condition)
    ]
