module DataFusion.Tests.RepeatedBatchTests

open System
open Apache.Arrow
open Apache.Arrow.Types
open Expecto
open DataFusion
open DataFusion.FSharp
open DataFusion.Tests.AnyArrow

let private text (bytes: ArrowBuffer) =
    arrayOf StringType.Default 1 [ ArrowBuffer.Empty; buffer [| 0; 1 |]; bytes ]

let private good () = text (buffer "a"B)
let private bad () = text (buffer [| 0xFFuy |])

let private holding (item: IArrowArray) =
    let dataType = StructType [ Field("item", item.Data.DataType, true) ]
    ArrowArrayFactory.BuildArray(ArrayData(dataType, 1, 0, 0, [| ArrowBuffer.Empty |], [| item.Data |], null))

let private keyed (values: IArrowArray) : IArrowArray =
    let keys = Int32Array.Builder().Append(0).Build()
    new DictionaryArray(DictionaryType(Int32Type.Default, values.Data.DataType, false), keys, values)

let private batchWith (column: IArrowArray) =
    batchOf (schemaOf [ "c", column.Data.DataType ]) [ column ]

let private tableOf (column: IArrowArray) =
    let batch = batchWith column
    TableProvider.ofBatches batch.Schema [ batch ]

let private read (table: TableProvider) =
    use ctx = sessionWith table
    texts "SELECT c FROM t" ctx

let private isRefused (table: TableProvider) =
    fails<ExecutionException> [ "column 'c'"; "invalid data" ] (fun () -> read table)

let private isSpared (column: IArrowArray) =
    (PassedColumns.mark {
        Message.empty with
            Batches = [| batchWith column |]
    })
        .Bytes = [| 1uy |]

[<Scenario>]
let changedColumns () =
    for runs in [ id; TableProvider.nonBlocking ] do
        let change (column: IArrowArray) (spoil: ArrayData -> unit) =
            Expect.hasLength (read (runs (tableOf column))) 1 "before the change"
            spoil column.Data
            isRefused (runs (tableOf column))

        let bytes = [| 'a'B |]
        change (text (new ArrowBuffer(ReadOnlyMemory bytes))) (fun _ -> bytes[0] <- 0xFFuy)
        use rented = Memory.MemoryAllocator.Default.Value.Allocate 1

        change (holding (text (new ArrowBuffer(Memory.op_Implicit rented.Memory)))) (fun _ ->
            rented.Memory.Span.Fill 0xFFuy)

        change (good ()) (fun data -> data.Buffers[2] <- buffer [| 0xFFuy |])
        change (holding (good ())) (fun data -> data.Children[0] <- bad().Data)
        change (keyed (good ())) (fun data -> data.Dictionary.Buffers[2] <- buffer [| 0xFFuy |])

[<Scenario>]
let failedColumns () =
    for runs in [ id; TableProvider.nonBlocking ] do
        let column = bad ()
        let table = runs (tableOf column)
        isRefused table
        isRefused table
        use trusting = sessionWith (TableProvider.withoutValidation table)
        Expect.equal (int64s "SELECT count(c) FROM t" trusting) [ 1L ] "without checks"
        isRefused table

        let known = good ()
        read (tableOf known) |> ignore

        let both =
            batchOf (schemaOf [ "known", StringType.Default; "c", StringType.Default ]) [ known; column ]

        use ctx = sessionWith (runs (TableProvider.ofBatches both.Schema [ both ]))
        fails<ExecutionException> [ "column 'c'" ] (fun () -> texts "SELECT * FROM t" ctx)

[<Tests>]
let tests =
    testList "a column that a provider gives again" [
        test "is not checked again if it passed and its memory is read-only" {
            for column in [ good (); holding (good ()); keyed (good ()) ] do
                Expect.isFalse (isSpared column) "before it is read"
                let first = read (tableOf column)
                Expect.isTrue (isSpared column) "once it has passed"
                Expect.equal (read (tableOf column)) first "the rows"
        }

        Child.test "is checked again if it was written to, or a part was replaced" "changedColumns"
        Child.test "is checked again if it failed, or was never checked" "failedColumns"
    ]
