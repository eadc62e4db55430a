module DataFusion.Tests.Frames.OperationTests

open System
open Expecto
open DataFusion
open DataFusion.FSharp
open DataFusion.Tests

let private onTrades name (body: Session -> DataFrame -> unit) =
    testCase name (fun () ->
        use ctx = market ()
        use trades = Session.table "trades" ctx
        body ctx trades)

let private idsWhere (condition: Expr) (trades: DataFrame) =
    trades
    |> DataFrame.filter condition
    |> DataFrame.selectColumns [ "id" ]
    |> DataFrame.rows<int>
    |> List.ofSeq
    |> List.sort

[<Tests>]
let tests =
    testList "frame operations" [
        property
            "filter, select, sort, skip and limit agree with lists"
            (fun (values: int list) (least: int) (skipped: byte) (taken: byte) ->
                use ctx = session { table "t" (TableProvider.ofSeq values) }

                let found =
                    Session.table "t" ctx
                    |> DataFrame.filter (col "value" .>= lit least)
                    |> DataFrame.select [ col "value" * lit 2 - lit 1 |> Expr.alias "odd" ]
                    |> DataFrame.distinct
                    |> DataFrame.sort [ Expr.desc (col "odd") ]
                    |> DataFrame.skip (int64 skipped % 4L)
                    |> DataFrame.limit (int64 taken)
                    |> DataFrame.rows<int>

                let all =
                    values
                    |> List.filter (fun value -> value >= least)
                    |> List.map (fun value -> value * 2 - 1)
                    |> List.distinct
                    |> List.sortDescending

                Expect.equal
                    (List.ofSeq found)
                    (all |> List.skip (min all.Length (int skipped % 4)) |> List.truncate (int taken))
                    "the rows")

        onTrades "a frame is immutable, and runs any number of times" (fun _ trades ->
            use cheap = DataFrame.filter (expr "price < 25") trades
            Expect.equal (List.map DataFrame.count [ cheap; trades; cheap ]) [ 2L; 4L; 2L ] "the counts")

        onTrades "conditions mean what they do in SQL" (fun _ trades ->
            let price = col "price"

            let cases = [
                price .= lit 20, [ 2 ]
                price .<> lit 20, [ 1; 3; 4 ]
                price .< lit 20, [ 1 ]
                price .<= lit 20, [ 1; 2 ]
                price .> lit 30, [ 4 ]
                (price .> lit 10) .&& (price .< lit 30), [ 2 ]
                (price .= lit 10) .|| (price .= lit 30), [ 1; 3 ]
                Expr.not (price .= lit 10), [ 2; 3; 4 ]
                Expr.isNull (col "venue"), [ 4 ]
                Expr.isNotNull (col "venue"), [ 1; 2; 3 ]
                Expr.between (lit 20) (lit 30) price, [ 2; 3 ]
                Expr.like "a%" (col "symbol"), [ 2 ]
                Expr.ilike "a%" (col "symbol"), [ 1; 2 ]
                Expr.isIn [ 10; 40 ] price, [ 1; 4 ]
                Expr.isIn ([]: int list) price, []
                Expr.isIn [ lit 10; col "id" + lit 27 ] price, [ 1; 3 ]
                Expr.allOf [], [ 1; 2; 3; 4 ]
                Expr.anyOf [], []
                (price + lit 10) * lit 2 .= lit 40, [ 1 ]
                -price % lit 20 / lit 5 .= lit -2, [ 1; 3 ]
                Expr.interpolated $"{price} > {30}", [ 4 ]
                col "symbol" .= lit "' OR ''='", []
                col "trades.price" .= lit 10, [ 1 ]
            ]

            for condition, expected in cases do
                Expect.equal (idsWhere condition trades) expected (string condition))

        onTrades "calls, casts, cases and windows" (fun _ trades ->
            trades
            |> DataFrame.select [
                Expr.call "lower" [ col "symbol" ]
                Expr.cast "decimal(5, 1)" (col "price")
                Expr.tryCast "int" (col "symbol")
                Expr.case [ col "price" .> lit 15, lit "dear" ] (lit "cheap")
                Expr.sum (col "price") |> Expr.over [ col "venue" ] [ Expr.desc (col "id") ]
            ]
            |> hasRowsInAnyOrder [
                "a|10.0|NULL|cheap|40"
                "a|20.0|NULL|dear|20"
                "b|30.0|NULL|dear|30"
                "c|40.0|NULL|dear|40"
            ])

        onTrades "aggregates, with and without keys" (fun _ trades ->
            let price = col "price"

            trades
            |> DataFrame.aggregate [ col "venue" ] [
                Expr.sum price / Expr.countAll |> Expr.alias "Mean"
                expr "max(quantity) AS most"
            ]
            |> DataFrame.sort [ col "venue" |> Expr.asc |> Expr.nullsFirst ]
            |> fun totals ->
                Expect.equal (columnsOf totals) [ "Venue"; "Mean"; "most" ] "the columns"
                hasRows [ "NULL|40|4"; "X|20|3"; "Y|20|2" ] totals

            trades
            |> DataFrame.aggregate [] [
                Expr.avg price
                Expr.min price
                Expr.max price
                Expr.count (col "venue")
                Expr.countDistinct (col "venue")
            ]
            |> hasRows [ "25.0|10|40|3|2" ])

        onTrades "columns are added, replaced, renamed and dropped" (fun _ trades ->
            let changed =
                trades
                |> DataFrame.withColumn "Total value" (expr "price * quantity")
                |> DataFrame.withColumn "price" (lit 0)
                |> DataFrame.withColumnRenamed "symbol" "a.b"
                |> DataFrame.dropColumns [ "venue"; "QUANTITY" ]
                |> DataFrame.filter (col "a.b" .= lit "B")

            Expect.equal (columnsOf changed) [ "Id"; "a.b"; "price"; "Total value" ] "the columns"
            hasRows [ "3|B|0|90" ] changed)

        onTrades "lists and structs are unnested, and fields are found" (fun ctx _ ->
            use people = Session.table "people" ctx

            people
            |> DataFrame.selectColumns [ "name"; "scores" ]
            |> DataFrame.unnestColumns [ "scores" ]
            |> hasRows [ "Ann|1"; "Ann|2" ]

            people
            |> DataFrame.select [ col "home.city"; col "home" |> Expr.field "geo" |> Expr.field "lat" ]
            |> hasRows [ "Oslo|59" ]

            people
            |> DataFrame.selectColumns [ "pets" ]
            |> DataFrame.unnestColumns [ "pets" ]
            |> DataFrame.unnestColumns [ "pets" ]
            |> hasRows [ "cat"; "dog" ])

        onTrades "repartitioning keeps the rows" (fun _ trades ->
            for spread in [ DataFrame.repartition 3; DataFrame.repartitionByHash [ col "venue" ] 3 ] do
                spread trades |> hasRowsInAnyOrder (textsOf trades))

        onTrades "describe gives the statistics of each column" (fun _ trades ->
            trades
            |> DataFrame.select [ col "venue"; expr "quantity % 2 * 0 + 5 AS five" ]
            |> DataFrame.describe
            |> hasRows [
                "count|3|4.0"
                "null_count|1|0.0"
                "mean|NULL|5.0"
                "std|NULL|0.0"
                "min|X|5.0"
                "max|Y|5.0"
                "median|NULL|5.0"
            ])

        test "a cached frame is read once, and a view each time" {
            let scans = Counter()

            use ctx =
                sessionWith (
                    TableProvider.create numberSchema (fun _ ->
                        scans.Raise()
                        [ numberBatch [ 1L; 2L ] ])
                )

            use source = Session.table "t" ctx |> DataFrame.filter (expr "n > 1")
            use cached = DataFrame.cache source
            hasRows [ "2" ] cached
            hasRows [ "3" ] (DataFrame.select [ expr "t.n + 1" ] cached)
            Expect.equal scans.Value 1L "scans for the cache"
            Session.registerView "Big" source ctx
            Expect.equal (int64s "SELECT n FROM big UNION ALL SELECT n FROM big" ctx) [ 2L; 2L ] "the view"
            Expect.equal scans.Value 3L "scans for the view"
        }

        onTrades "the builder gives the frame that the functions do" (fun ctx _ ->
            frame {
                from ctx "trades"
                where "price > 10"
                joinUsing JoinType.Inner (Session.table "venues" ctx) [ "venue" ]
                withColumn "worth" (col "price" * col "quantity")
                aggregate [ "city" ] [ "sum(worth) AS total" ]
                sort [ "total DESC" ]
                limit 1
            }
            |> hasRows [ "Oslo|90" ])

        onTrades "mistakes are named when the operation is called" (fun ctx trades ->
            fails<PlanException> [ "nope" ] (fun () -> Session.table "nope" ctx)
            fails<PlanException> [ "nope"; "Price" ] (fun () -> DataFrame.selectColumns [ "nope" ] trades)
            fails<PlanException> [ "nope" ] (fun () -> DataFrame.filter (expr "nope > 1") trades)
            fails<PlanException> [ "nope" ] (fun () -> DataFrame.dropColumns [ "nope" ] trades)
            fails<PlanException> [ "nope" ] (fun () -> DataFrame.select [ Expr.call "nope" [] ] trades)

            fails<PlanException> [ "abs(1) + abs" ] (fun () ->
                DataFrame.select [ Expr.call "abs(1) + abs" [ lit 1 ] ] trades)

            fails<PlanException> [ "Price"; "aggregate" ] (fun () ->
                DataFrame.aggregate [ col "venue" ] [ col "price" ] trades)

            fails<PlanException> [ "without columns" ] (fun () -> DataFrame.select [] trades)
            fails<PlanException> [ "1024" ] (fun () -> DataFrame.repartition 100_000 trades)

            fails<PlanException> [ "Only a query" ] (fun () ->
                Session.sql "EXPLAIN SELECT 1" ctx |> DataFrame.limit 1 |> box)

            fails<ArgumentOutOfRangeException> [ "count" ] (fun () -> DataFrame.limit -1 trades))
    ]
