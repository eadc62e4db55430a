module DataFusion.Tests.RoundTripTests

open System
open Apache.Arrow
open Apache.Arrow.Types
open Expecto
open FsCheck
open DataFusion.FSharp

let private pick (items: 'T list) (index: byte) = items[int index % items.Length]

/// `SELECT *` gives back a batch that the provider cuts at these rows.
let private roundTrip (seed: int) (types: IArrowType list) (length: int) (cuts: int list) =
    let random = Random seed

    let schema =
        schemaOf (types |> List.mapi (fun index dataType -> $"c{index}", dataType))

    let whole =
        batchOf schema [
            for dataType in types -> ArrowArrayFactory.BuildArray(AnyArrow.generate random true dataType length)
        ]

    let edges = List.sort (0 :: length :: List.map (fun cut -> cut % (length + 1)) cuts)

    use ctx =
        sessionWith (
            TableProvider.ofBatches schema [
                for start, stop in List.pairwise edges -> whole.Slice(start, stop - start)
            ]
        )

    use frame = Session.sql "SELECT * FROM t" ctx
    let names = List.map ArrowTypes.describe
    Expect.equal (names [ for field in frame.Schema.FieldsList -> field.DataType ]) (names types) "the types"
    Expect.equal (AnyArrow.rows (DataFrame.collect frame)) (AnyArrow.rows [ whole ]) $"the rows of {names types}"

let private pairs = schemaOf [ "k", Int64Type.Default; "v", Int64Type.Default ]

let private pairTable (size: int) (rows: (int64 * int64) list) =
    TableProvider.create pairs (fun _ -> [
        for chunk in List.chunkBySize size rows ->
            batchOf pairs [ int64Array (List.map fst chunk); int64Array (List.map snd chunk) ]
    ])

[<Tests>]
let tests =
    testList "round trips" [
        testCase "every type, plain and in every nesting, whole and sliced" (fun () ->
            for wrap in id :: AnyArrow.wrappers do
                roundTrip 1 (List.map wrap AnyArrow.leaves) 20 [ 0; 3; 11 ])

        propertyOf 200 "SELECT * returns what the provider gave, however it is cut"
        <| fun (seed: int) (NonEmptyArray(columns: (byte * byte list)[])) (length: byte) (cuts: byte list) ->
            let nest (leaf, layers) =
                layers
                |> List.truncate (int leaf % 4)
                |> List.fold (fun inner layer -> pick AnyArrow.wrappers layer inner) (pick AnyArrow.leaves leaf)

            roundTrip
                seed
                (columns |> Seq.truncate 4 |> Seq.map nest |> List.ofSeq)
                (int length % 40)
                (List.map int cuts)

        property "filters, projections, aggregates, self-joins and UNION ALL agree with lists"
        <| fun (source: (sbyte * int16) list) (PositiveInt size) (bound: int16) ->
            let rows = [ for key, value in source -> int64 key % 5L, int64 value ]
            use ctx = sessionWith (pairTable size rows)

            let agree sql expected =
                Expect.equal (List.sort (int64s sql ctx)) (List.sort expected) sql

            agree $"SELECT k FROM t WHERE v > {bound}" [
                for k, v in rows do
                    if v > int64 bound then
                        k
            ]

            agree "SELECT v * 2 - k FROM t" [ for k, v in rows -> v * 2L - k ]

            agree "SELECT sum(v) * 10 + k FROM t GROUP BY k" [
                for k, group in List.groupBy fst rows -> List.sumBy snd group * 10L + k
            ]

            agree "SELECT a.v - b.v FROM t a JOIN t b ON a.k = b.k" [
                for k, v in rows do
                    for j, w in rows do
                        if k = j then
                            v - w
            ]

            agree "SELECT k FROM t UNION ALL SELECT v FROM t" (List.map fst rows @ List.map snd rows)
            agree "SELECT count(*) FROM t" [ int64 rows.Length ]
    ]
