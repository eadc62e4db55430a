module DataFusion.Tests.BadBatchTests

open System
open Apache.Arrow
open Apache.Arrow.Types
open Expecto
open DataFusion
open DataFusion.FSharp
open DataFusion.Tests.AnyArrow

let private tableOf (array: IArrowArray) =
    let schema = schemaOf [ "bad", array.Data.DataType ]
    TableProvider.ofBatches schema [ batchOf schema [ array ] ]

let private nested (dataType: IArrowType) length (buffers: ArrowBuffer list) (children: ArrayData list) dictionary =
    ArrowArrayFactory.BuildArray(
        ArrayData(dataType, length, 0, 0, Array.ofList buffers, Array.ofList children, dictionary)
    )

[<Scenario>]
let badBatches () =
    let none = ArrowBuffer.Empty

    let text (offsets: int[]) (bytes: byte[]) =
        arrayOf StringType.Default (offsets.Length - 1) [ none; buffer offsets; buffer bytes ]

    let two = (int64Array [ 1L; 2L ]).Data

    let union mode =
        UnionType([ Field("a", Int64Type.Default, true) ], [ 0 ], mode)

    let cases: (string * IArrowArray) list = [
        "offsets that go back", text [| 0; 3; 1; 3 |] "abc"B
        "offsets past the end", text [| 0; 1_000_000_000 |] "abc"B
        "a middle offset past the end", text [| 0; 1_000_000_000; 3 |] "abc"B
        "a negative offset", text [| 0; -5 |] "abc"B
        "bad UTF-8", text [| 0; 2 |] [| 0xC3uy; 0x28uy |]
        "a character cut in two", text [| 0; 1; 2 |] [| 0xC3uy; 0xA9uy |]
        "a short value buffer", arrayOf Int64Type.Default 1_000_000 [ none; buffer [| 1L |] ]
        "a short validity buffer",
        arrayOf Int8Type.Default 5000 [ buffer [| 255uy |]; buffer (Array.zeroCreate<byte> 5000) ]
        "a view past its buffer",
        arrayOf StringViewType.Default 1 [ none; buffer [| 50; 0; 0; 1_000_000 |]; buffer "abc"B ]
        "a view of no buffer", arrayOf StringViewType.Default 1 [ none; buffer [| 50; 0; 7; 0 |] ]
        "a list past its items", nested (ListType Int64Type.Default) 1 [ none; buffer [| 0; 900 |] ] [ two ] null
        "a struct longer than its field",
        nested (StructType [ Field("a", Int64Type.Default, true) ]) 900 [ none ] [ two ] null
        "a key out of range",
        nested (DictionaryType(Int32Type.Default, Int64Type.Default, false)) 1 [ none; buffer [| 900_000 |] ] [] two
        "an unknown union id", nested (union UnionMode.Sparse) 2 [ buffer [| 0uy; 9uy |] ] [ two ] null
        "a union offset out of range",
        nested (union UnionMode.Dense) 1 [ buffer [| 0uy |]; buffer [| 900_000 |] ] [ two ] null
    ]

    for name, array in cases do
        printfn $"{name}"
        use ctx = sessionWith (tableOf array)
        fails<ExecutionException> [ "'t'"; "column 'bad'" ] (fun () -> texts "SELECT * FROM t" ctx)

/// The text that a string view stands for, if the view is sound by the Arrow format's rules.
let private viewed (view: byte[]) (block: byte[]) =
    let word (index: int) =
        int64 (BitConverter.ToUInt32(view, 4 * index))

    let length, start = word 0, word 3

    let bytes =
        if length <= 12L then
            let text, padding = Array.splitAt (int length) view[4..]
            if Array.forall ((=) 0uy) padding then Some text else None
        elif word 2 = 0L && start + length <= block.LongLength then
            Some(Array.sub block (int start) (int length))
            |> Option.filter (fun text -> text[..3] = view[4..7])
        else
            None

    bytes
    |> Option.filter (fun text -> Text.Unicode.Utf8.IsValid(ReadOnlySpan text))
    |> Option.map Text.Encoding.UTF8.GetString

[<Scenario>]
let flippedViews () =
    use ctx = Session.create ()

    for text in
        [
            ""
            "a"
            "é"
            "twelve bytes"
            "more than twelve bytes"
            "more than twélve bytes"
        ] do
        let bytes = Text.Encoding.UTF8.GetBytes text
        let block = Array.append bytes (Array.create (64 - bytes.Length) '.'B)
        let content = if bytes.Length <= 12 then bytes else bytes[..3]

        for bit in 0..127 do
            let view = Array.zeroCreate<byte> 16
            view[0] <- byte bytes.Length
            content.CopyTo(view, 4)
            view[bit / 8] <- view[bit / 8] ^^^ (1uy <<< bit % 8)

            let array =
                arrayOf StringViewType.Default 1 [ ArrowBuffer.Empty; buffer view; buffer block ]

            Session.replace "t" (tableOf array) ctx

            match viewed view block with
            | Some expected -> Expect.equal (texts "SELECT * FROM t" ctx) [ expected ] $"'{text}', bit {bit}"
            | None -> fails<ExecutionException> [ "column 'bad'" ] (fun () -> texts "SELECT * FROM t" ctx)

[<Scenario>]
let deepTypes () =
    let lists depth =
        Seq.fold (fun (inner: IArrowType) _ -> ListType inner :> IArrowType) Int32Type.Default (seq { 1..depth })

    use ctx =
        sessionWith (tableOf (ArrowArrayFactory.BuildArray(generate (Random 1) true (lists 63) 0)))

    Expect.equal (Session.sql "SELECT * FROM t" ctx |> DataFrame.count) 0L "rows at the limit"

    for depth in [ 64; 100_000 ] do
        let deep = TableProvider.ofBatches (schemaOf [ "deep", lists depth ]) []
        fails<ArgumentException> [ "'deep'"; "64" ] (fun () -> Session.register "deep" deep ctx)

[<Tests>]
let tests =
    testList "bad batches" [
        Child.test "bad offsets, text, buffers and keys fail the query and name the column" "badBatches"
        Child.test "a string view with any bit flipped is refused unless it is still sound" "flippedViews"
        Child.test "types nest to a stated limit" "deepTypes"

        testCase "a provider can opt out of the checks of values" (fun () ->
            let badText =
                arrayOf StringType.Default 1 [ ArrowBuffer.Empty; buffer [| 0; 1 |]; buffer [| 0xFFuy |] ]

            use ctx = sessionWith (tableOf badText |> TableProvider.withoutValidation)
            Expect.equal (int64s "SELECT count(bad) FROM t" ctx) [ 1L ] "the count")

        testCase "odd names and text come through intact" (fun () ->
            for name in [ "a.b"; "two words"; "say \"hi\""; "it's"; "😀"; "x; DROP TABLE t" ] do
                let schema = schemaOf [ name, StringType.Default ]

                use ctx =
                    session {
                        table
                            name
                            (TableProvider.ofBatches schema [ batchOf schema [ stringArray [ name + "\000" ] ] ])
                    }

                let quoted = "\"" + name.Replace("\"", "\"\"") + "\""
                use frame = Session.sql $"SELECT {quoted} FROM {quoted}" ctx

                Expect.equal
                    (frame.Schema.FieldsList[0].Name, textsOf frame, Session.tableNames ctx)
                    (name, [ name + "\000" ], [ name ])
                    name)

        testCase "a NUL in a name and a lone surrogate anywhere are refused" (fun () ->
            use ctx = Session.create ()
            let lone = "a" + string (char 0xD800)

            let withColumn name =
                TableProvider.ofBatches (schemaOf [ name, Int8Type.Default ]) []

            fails<PlanException> [ "NUL" ] (fun () -> Session.register "a\000b" endless ctx)
            fails<ArgumentException> [ "NUL" ] (fun () -> Session.register "t" (withColumn "a\000b") ctx)
            fails<PlanException> [ "NUL"; "alias" ] (fun () -> Session.sql "SELECT 'a\000b'" ctx)
            fails<ArgumentException> [ "lone surrogate" ] (fun () -> Session.register lone endless ctx)
            fails<ArgumentException> [ "lone surrogate" ] (fun () -> Session.register "t" (withColumn lone) ctx)
            fails<ArgumentException> [ "lone surrogate" ] (fun () -> Session.sql $"SELECT '{lone}'" ctx))
    ]
