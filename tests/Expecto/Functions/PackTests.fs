module DataFusion.Tests.PackTests

open Expecto
open DataFusion
open DataFusion.FSharp
open DataFusion.Tests.FunctionSupport

let private document = """'{"user": {"name": "Ada", "tags": [1, 2, 3]}}'"""

[<Tests>]
let tests =
    testList "function packs" [
        testCase "neither is there by default" (fun () ->
            use ctx = Session.create ()
            fails<PlanException> [ "crc32" ] (fun () -> valueOf "crc32('a')" ctx)
            fails<PlanException> [ "json_get_str" ] (fun () -> valueOf $"json_get_str({document}, 'user')" ctx))

        testCase "Spark's functions are added, and win over DataFusion's" (fun () ->
            use stock = Session.create ()
            use ctx = session { sparkFunctions }
            Expect.equal (valueOf "crc32('ABC')" ctx) "2743272264" "a function of Spark's alone"

            Expect.equal
                (valueOf "concat('a', NULL) IS NULL, substring('Spark' FROM -3)" ctx)
                "true|ark"
                "Spark's meaning"

            Expect.equal
                (valueOf "concat('a', NULL) IS NULL, substring('Spark' FROM -3)" stock)
                "false|Spark"
                "DataFusion's meaning")

        testCase "the JSON functions come with their operators" (fun () ->
            use ctx = session { jsonFunctions }

            Expect.equal
                (valueOf $"json_get_str({document}, 'user', 'name'), json_length({document}, 'user', 'tags')" ctx)
                "Ada|3"
                "functions"

            Expect.equal
                (valueOf $"{document} -> 'user' ->> 'name', ({document} -> 'user' -> 'tags' -> 1)::int" ctx)
                "Ada|2"
                "operators"

            use frame = Session.sql $"SELECT {document} -> 'user'" ctx
            Expect.equal (DataFrame.collect frame |> List.sumBy _.Length) 1 "a JSON value reaches .NET")

        testCase "both work together, with tables, options and user functions" (fun () ->
            use ctx =
                session {
                    sparkFunctions
                    jsonFunctions
                    batchSize 77
                    table "t" (numbers [ 255L ])
                    scalarFunction "f" (fun (text: string) -> text.ToLowerInvariant())
                }

            Expect.equal (texts $"SELECT f(hex(n)), {document} -> 'user' ->> 'name' FROM t" ctx) [ "ff|Ada" ] "row"
            Expect.equal (Session.getOption "datafusion.execution.batch_size" ctx) (Some "77") "option")
    ]
