module DataFusion.Tests.Frames.PlanTests

open System
open Expecto
open DataFusion
open DataFusion.FSharp
open DataFusion.Tests

let private formats = [
    "datafusion-proto", DataFrame.toProto, Session.fromProto
    "Substrait", DataFrame.toSubstrait, Session.fromSubstrait
]

let private queries = [
    "SELECT * FROM trades"
    "SELECT symbol, price * 2 AS twice FROM trades WHERE price > 10 AND venue IN ('X', 'Y') ORDER BY id LIMIT 2"
    "SELECT venue, count(*) AS n, sum(price) AS total FROM trades GROUP BY venue HAVING count(*) > 0"
    "SELECT t.id, v.city FROM trades t LEFT JOIN venues v ON t.venue = v.venue"
    "SELECT id FROM trades WHERE venue IN (SELECT venue FROM venues WHERE city LIKE 'O%')"
    "SELECT symbol FROM trades UNION SELECT symbol FROM listed"
    "SELECT id, rank() OVER (ORDER BY price DESC) AS place, CASE WHEN price > 20 THEN upper(symbol) END AS loud FROM trades"
    "SELECT 1 AS one"
]

/// Each outcome is a frame or one of the library's exceptions.
[<Scenario>]
let damagedPlans () =
    use ctx = market ()
    let random, refused = Random 1, Counter()

    for _, write, read in formats do
        for sql in queries do
            let sound = write (Session.sql sql ctx)

            for round in 1..150 do
                let bytes =
                    if round % 5 = 0 then
                        sound[.. random.Next sound.Length - 1]
                    else
                        Array.copy sound

                if round % 5 <> 0 then
                    bytes[random.Next bytes.Length] <- byte (random.Next 256)

                try
                    read bytes ctx |> DataFrame.execute |> ignore
                with :? DataFusionException ->
                    refused.Raise()

    Expect.isGreaterThan refused.Value 1000L "the plans that were refused"

let private testsOf (name: string, write: DataFrame -> byte[], read: byte[] -> Session -> DataFrame) =
    testList name [
        test "queries give the same rows in another session" {
            use first = market ()
            use second = market ()

            for sql in queries do
                use original = Session.sql sql first
                use copy = read (write original) second

                Expect.equal
                    (columnsOf copy, List.sort (textsOf copy))
                    (columnsOf original, List.sort (textsOf original))
                    sql
        }

        property
            "a plan over a provider reads the other session's provider of that name"
            (fun (values: int64 list) (least: int64) ->
                use writer = sessionWith (numbers [] |> TableProvider.withPushdown (fun _ -> Exact))
                use reader = sessionWith (numbers values)

                let bytes =
                    Session.table "t" writer
                    |> DataFrame.filter (col "n" .> lit least)
                    |> DataFrame.sort [ col "n" ]
                    |> write

                Expect.equal
                    (int64sOf (DataFrame.collect (read bytes reader)))
                    (values |> List.filter (fun n -> n > least) |> List.sort)
                    "the rows")

        test "functions travel by name" {
            let sessionOf (factor: int64) =
                session {
                    table "t" (numbers [ 2L ])
                    scalarFunction "scaled" (fun (n: int64) -> n * factor)
                }

            use writer = sessionOf 1L
            use reader = sessionOf 10L
            use without = sessionWith (numbers [])
            let bytes = write (Session.sql "SELECT scaled(n) AS s FROM t" writer)
            read bytes reader |> hasRows [ "20" ]
            fails<PlanException> [ "scaled" ] (fun () -> read bytes without)
        }

        test "a missing or different table is named" {
            use writer = session { table "numbers" (numbers []) }
            let bytes = write (Session.sql "SELECT n FROM numbers" writer)
            fails<PlanException> [ "numbers" ] (fun () -> read bytes (Session.create ()))

            fails<PlanException> [ "'n'"; "Utf8View" ] (fun () ->
                read bytes (session { table "numbers" (TableProvider.ofSeq [ {| n = "text" |} ]) }))
        }

        test "bad bytes are refused" {
            use ctx = Session.create ()

            for bytes in [ [||]; "not a plan"B; Array.create 100 0xFFuy ] do
                fails<PlanException> [ "cannot be read"; name ] (fun () -> read bytes ctx)
        }

        test "a frame without a table's name cannot be written" {
            use ctx = sessionWith (numbers [ 1L ])
            fails<PlanException> [ "Register" ] (fun () -> Session.table "t" ctx |> DataFrame.cache |> write |> box)
        }

        test "a plan over a registered file" {
            use folder = new TempFolder()
            IO.File.WriteAllText(folder.File "a.csv", "n;x\n1;2,5\n")

            Session.create ()
            |> Session.sql "SELECT 7 AS n"
            |> DataFrame.writeParquet (folder.File "b.parquet")
            |> ignore

            let files () =
                session {
                    csv "a" (folder.File "a.csv")
                    parquet "b" (folder.File "b.parquet")
                }

            read (write (Session.sql "SELECT a.x, b.n FROM a, b" (files ()))) (files ())
            |> hasRows [ "2.5|7" ]
        }
    ]

[<Tests>]
let tests =
    testList "plans" [
        yield! List.map testsOf formats
        Child.test "damaged plans end in a result or an exception" "damagedPlans"

        test "a read-only session refuses a plan that writes" {
            use sink =
                sessionWith (numbers [] |> TableProvider.withInsert (fun _ -> task { return () }))

            use guarded =
                session {
                    readOnly
                    table "t" (numbers [] |> TableProvider.withInsert (fun _ -> task { return () }))
                }

            fails<PlanException> [ "read-only" ] (fun () ->
                Session.fromProto (DataFrame.toProto (Session.sql "INSERT INTO t VALUES (1)" sink)) guarded)
        }
    ]
