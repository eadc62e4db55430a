/// Random arrays of every Arrow type, and a reader of any array that shares no code with the library.
module DataFusion.Tests.AnyArrow

open System
open System.Runtime.InteropServices
open System.Text
open Apache.Arrow
open Apache.Arrow.Types

let leaves: IArrowType list = [
    NullType.Default
    BooleanType.Default
    Int8Type.Default
    Int16Type.Default
    Int32Type.Default
    Int64Type.Default
    UInt8Type.Default
    UInt16Type.Default
    UInt32Type.Default
    UInt64Type.Default
    HalfFloatType.Default
    FloatType.Default
    DoubleType.Default
    Decimal32Type(9, 2)
    Decimal64Type(18, 4)
    Decimal128Type(38, 10)
    Decimal256Type(60, 5)
    StringType.Default
    LargeStringType.Default
    StringViewType.Default
    BinaryType.Default
    LargeBinaryType.Default
    BinaryViewType.Default
    FixedSizeBinaryType 3
    Date32Type.Default
    Date64Type.Default
    Time32Type TimeUnit.Second
    Time64Type TimeUnit.Nanosecond
    TimestampType(TimeUnit.Microsecond, "Europe/Paris")
    TimestampType(TimeUnit.Nanosecond, (null: string))
    DurationType.Millisecond
    IntervalType.YearMonth
    IntervalType.DayTime
    IntervalType.MonthDayNanosecond
]

let private field name (dataType: IArrowType) = Field(name, dataType, true)

/// The ways to nest a type.
let wrappers: (IArrowType -> IArrowType) list = [
    fun item -> ListType(field "item" item)
    fun item -> LargeListType(field "item" item)
    fun item -> ListViewType(field "item" item)
    fun item -> LargeListViewType(field "item" item)
    fun item -> FixedSizeListType(field "item" item, 2)
    fun item -> StructType [ field "a" item; field "b" StringType.Default ]
    fun item -> MapType(Field("key", Int32Type.Default, false), field "value" item, false)
    fun item -> UnionType([ field "a" item; field "b" Int32Type.Default ], [ 0; 1 ], UnionMode.Dense)
    fun item -> UnionType([ field "a" item; field "b" Int32Type.Default ], [ 0; 1 ], UnionMode.Sparse)
    fun item -> RunEndEncodedType(Field("run_ends", Int32Type.Default, false), field "values" item)
    fun item ->
        if item :? DictionaryType then
            item
        else
            DictionaryType(Int16Type.Default, item, false)
]

let buffer (values: 'T[]) : ArrowBuffer =
    ArrowBuffer.Builder<'T>().AppendRange(values).Build()

let private isLarge (dataType: IArrowType) =
    dataType.TypeId.ToString().StartsWith "Large"

let rec generate (random: Random) (nullable: bool) (dataType: IArrowType) (length: int) : ArrayData =
    let bytes count =
        Array.init count (fun _ -> byte (random.Next 256))

    let hasNulls = nullable && random.Next 2 = 0

    let validity =
        if hasNulls then
            buffer (bytes ((length + 7) / 8))
        else
            ArrowBuffer.Empty

    let offsets (values: int[]) =
        if isLarge dataType then
            buffer (Array.map int64 values)
        else
            buffer values

    let child index count =
        (dataType :?> NestedType).Fields[index]
        |> fun f -> generate random f.IsNullable f.DataType count

    let sizes = Array.init length (fun _ -> random.Next 4)

    let texts =
        Array.init length (fun _ -> Encoding.UTF8.GetBytes(String.replicate (random.Next 5) $"é{random.Next 99}😀"))

    let starts = Array.scan (+) 0

    let make (buffers: ArrowBuffer list) (children: ArrayData list) dictionary =
        ArrayData(
            dataType,
            length,
            (if hasNulls then -1 else 0),
            0,
            Array.ofList (validity :: buffers),
            Array.ofList children,
            dictionary
        )

    let bare nulls (buffers: ArrowBuffer[]) (children: ArrayData[]) =
        ArrayData(dataType, length, nulls, 0, buffers, children, null)

    let view start (text: byte[]) =
        let rest =
            if text.Length <= 12 then
                Array.append text (Array.zeroCreate (12 - text.Length))
            else
                Array.concat [ text[..3]; Array.zeroCreate 4; BitConverter.GetBytes(start: int) ]

        Array.append (BitConverter.GetBytes text.Length) rest

    match dataType with
    | :? NullType -> bare length [||] null
    | :? StringType
    | :? BinaryType
    | :? LargeStringType
    | :? LargeBinaryType ->
        make [ offsets (starts (Array.map Array.length texts)); buffer (Array.concat texts) ] [] null
    | :? StringViewType
    | :? BinaryViewType ->
        let views = Seq.map2 view (starts (Array.map Array.length texts)) texts
        make [ buffer (Array.concat views); buffer (Array.concat texts) ] [] null
    | :? ListType
    | :? LargeListType
    | :? MapType -> make [ offsets (starts sizes) ] [ child 0 (Array.sum sizes) ] null
    | :? ListViewType
    | :? LargeListViewType ->
        make [ offsets (Array.init length (fun _ -> random.Next 3)); offsets sizes ] [ child 0 6 ] null
    | :? FixedSizeListType as list -> make [] [ child 0 (length * list.ListSize) ] null
    | :? StructType -> make [] [ child 0 length; child 1 length ] null
    | :? UnionType as union ->
        let ids = buffer (Array.init length (fun _ -> byte (random.Next 2)))

        let buffers =
            if union.Mode = UnionMode.Dense then
                [| ids; buffer [| 0 .. length - 1 |] |]
            else
                [| ids |]

        bare 0 buffers [| child 0 length; child 1 length |]
    | :? RunEndEncodedType ->
        let ends = [|
            for stop in 1..length do
                if stop = length || random.Next 2 = 0 then
                    stop
        |]

        bare 0 [||] [| Int32Array.Builder().AppendRange(ends).Build().Data; child 1 ends.Length |]
    | :? DictionaryType as dictionary ->
        make [ buffer (Array.map int16 sizes) ] [] (generate random true dictionary.ValueType 4)
    | _ -> make [ buffer (bytes ((length * (dataType :?> FixedWidthType).BitWidth + 7) / 8)) ] [] null

/// One value as text, by the Arrow columnar format.
let rec read (data: ArrayData) (row: int) : string =
    let slot = data.Offset + row

    let bytes index start count =
        data.Buffers[index].Span.Slice(start, count).ToArray()

    let bit index =
        BitUtility.GetBit(data.Buffers[index].Span, slot)

    let int32At index position =
        BitConverter.ToInt32(bytes index (position * 4) 4)

    let offset index position =
        int32At index (if isLarge data.DataType then position * 2 else position)

    let items start count =
        $"""[{String.Join(",", Seq.init count (fun index -> read data.Children[0] (start + index)))}]"""

    match data.DataType with
    | :? NullType -> "null"
    | :? UnionType as union ->
        let id = int (bytes 0 slot 1).[0]

        $"{id}:{read
                    data.Children[id]
                    (if union.Mode = UnionMode.Dense then
                         int32At 1 slot
                     else
                         slot)}"
    | :? RunEndEncodedType ->
        read
            data.Children[1]
            (new Int32Array(data.Children[0])
             |> Seq.findIndex (fun stop -> stop.Value > slot))
    | _ when not data.Buffers[0].IsEmpty && not (bit 0) -> "null"
    | :? BooleanType -> string (bit 1)
    | :? StringType
    | :? BinaryType
    | :? LargeStringType
    | :? LargeBinaryType -> Convert.ToHexString(bytes 2 (offset 1 slot) (offset 1 (slot + 1) - offset 1 slot))
    | :? StringViewType
    | :? BinaryViewType ->
        let word index = int32At 1 (slot * 4 + index)

        Convert.ToHexString(
            if word 0 <= 12 then
                bytes 1 (slot * 16 + 4) (word 0)
            else
                bytes (2 + word 2) (word 3) (word 0)
        )
    | :? ListType
    | :? LargeListType
    | :? MapType -> items (offset 1 slot) (offset 1 (slot + 1) - offset 1 slot)
    | :? ListViewType
    | :? LargeListViewType -> items (offset 1 slot) (offset 2 slot)
    | :? FixedSizeListType as list -> items (slot * list.ListSize) list.ListSize
    | :? StructType -> $"""({String.Join(",", data.Children |> Seq.map (fun child -> read child slot))})"""
    | :? DictionaryType -> read data.Dictionary (int (BitConverter.ToInt16(bytes 1 (slot * 2) 2)))
    | other ->
        let width = (other :?> FixedWidthType).BitWidth / 8
        Convert.ToHexString(bytes 1 (slot * width) width)

let rows (batches: seq<RecordBatch>) = [
    for batch in batches do
        for row in 0 .. batch.Length - 1 do
            [ for column in batch.Arrays -> read column.Data row ]
]

#nowarn "9"

let address (buffer: ArrowBuffer) =
    use start = fixed &MemoryMarshal.GetReference buffer.Span
    NativeInterop.NativePtr.toNativeInt start

/// A copy of some bytes that starts `shift` bytes after a multiple of 64, in managed memory that does not move.
let shifted (shift: int) (bytes: byte[]) =
    let room = GC.AllocateArray<byte>(bytes.Length + 128, true)
    let start = int (64n - address (new ArrowBuffer(ReadOnlyMemory room)) % 64n) + shift
    bytes.CopyTo(room, start)
    new ArrowBuffer(ReadOnlyMemory(room, start, bytes.Length))

let arrayOf (dataType: IArrowType) (length: int) (buffers: ArrowBuffer list) =
    ArrowArrayFactory.BuildArray(ArrayData(dataType, length, 0, 0, Array.ofList buffers, (null: ArrayData[]), null))
