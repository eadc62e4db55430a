namespace DataFusion.FSharp

open System
open System.Runtime.InteropServices
open Apache.Arrow
open Apache.Arrow.Types

/// Compares batches with their schema. The C Data Interface carries neither types nor buffer sizes,
/// so whatever is not caught here, the engine would read as something else or out of bounds.
module internal BatchCheck =
    exception private Mismatch of string

    let private fail (problem: string) : 'T = raise (Mismatch problem)

    let private checkBuffers (dataType: IArrowType) (data: ArrayData) : unit =
        let buffers = if isNull data.Buffers then [||] else data.Buffers
        Array.iter BufferLease.checkAlive buffers

        let slots =
            if data.Length = 0 then
                0L
            else
                int64 data.Offset + int64 data.Length

        let count (expected: int) =
            if buffers.Length <> expected then
                fail $"expected {expected} buffers, found {buffers.Length}"

        let size (index: int) (role: string) (bytes: int64) =
            if int64 buffers[index].Length < bytes then
                fail $"expected at least {bytes} bytes in its {role} buffer, found {buffers[index].Length}"

        let withValidity (expected: int) =
            count expected

            if not buffers[0].IsEmpty || data.NullCount > 0 then
                size 0 "validity" ((slots + 7L) / 8L)

        let offsets (expected: int) (width: int) =
            withValidity expected

            if slots > 0L then
                size 1 "offsets" ((slots + 1L) * int64 width)

        let bytes (width: int) =
            offsets 3 width

            if slots > 0L then
                let last = buffers[1].Span.Slice(int slots * width)

                let ending =
                    if width = 4 then
                        int64 (MemoryMarshal.Read<int> last)
                    else
                        MemoryMarshal.Read<int64> last

                if ending < 0L then
                    fail $"expected offsets of zero or more, found {ending}"

                size 2 "values" ending

        let ranges (width: int64) =
            withValidity 3
            size 1 "offsets" (slots * width)
            size 2 "sizes" (slots * width)

        match dataType.TypeId, dataType with
        | (ArrowTypeId.Null | ArrowTypeId.RunEndEncoded), _ -> ()
        | (ArrowTypeId.String | ArrowTypeId.Binary), _ -> bytes 4
        | (ArrowTypeId.LargeString | ArrowTypeId.LargeBinary), _ -> bytes 8
        | (ArrowTypeId.StringView | ArrowTypeId.BinaryView), _ ->
            withValidity (max 2 buffers.Length)
            size 1 "views" (slots * 16L)
        | (ArrowTypeId.List | ArrowTypeId.Map), _ -> offsets 2 4
        | ArrowTypeId.LargeList, _ -> offsets 2 8
        | ArrowTypeId.ListView, _ -> ranges 4L
        | ArrowTypeId.LargeListView, _ -> ranges 8L
        | (ArrowTypeId.Struct | ArrowTypeId.FixedSizeList), _ -> withValidity 1
        | _, (:? UnionType as union) ->
            count (if union.Mode = UnionMode.Dense then 2 else 1)
            size 0 "type ids" slots

            if union.Mode = UnionMode.Dense then
                size 1 "offsets" (slots * 4L)
        | _, (:? FixedWidthType as fixedWidth) ->
            withValidity 2
            size 1 "values" ((slots * int64 fixedWidth.BitWidth + 7L) / 8L)
        | _ -> fail $"the type {ArrowTypes.describe dataType} is not supported"

    let private checkColumn (field: Field) (length: int) (column: ArrayData) : unit =
        let wrongType () =
            fail $"expected type {ArrowTypes.describe field.DataType}, found {ArrowTypes.describe column.DataType}"

        // The names within a map's entries differ between Arrow libraries, and mean nothing.
        let rec visit (namesCount: bool) (declared: IArrowType) (data: ArrayData) : unit =
            if isNull data then
                fail "expected an array within it, found null"

            let expected = ArrowTypes.storage declared
            let found = ArrowTypes.storage data.DataType

            if not (ArrowTypes.sameShape expected found) then
                wrongType ()

            if
                data.Length < 0
                || data.Offset < 0
                || data.NullCount < -1
                || data.NullCount > data.Length
            then
                fail
                    $"its length ({data.Length}), offset ({data.Offset}) or null count ({data.NullCount}) is impossible"

            checkBuffers expected data
            let fields = ArrowTypes.fields expected
            let children = if isNull data.Children then [||] else data.Children

            if fields.Length > 0 && children.Length <> fields.Length then
                fail $"expected {fields.Length} child arrays, found {children.Length}"

            for index in 0 .. fields.Length - 1 do
                if
                    namesCount
                    && expected :? StructType
                    && fields[index].Name <> (found :?> StructType).Fields[index].Name
                then
                    wrongType ()

                visit (expected.TypeId <> ArrowTypeId.Map) fields[index].DataType children[index]

            match expected with
            | :? DictionaryType as dictionary -> visit true dictionary.ValueType data.Dictionary
            | _ -> ()

        visit true field.DataType column

        if column.Length <> length then
            fail $"expected {length} rows, the length of the batch, found {column.Length}"

        let canBeNull =
            field.DataType.TypeId <> ArrowTypeId.Null
            && field.DataType.TypeId <> ArrowTypeId.Union

        if not field.IsNullable && canBeNull && column.GetNullCount() > 0 then
            fail $"expected no nulls, as it is not nullable, found {column.GetNullCount()}"

    let private names (schema: Schema) : string =
        String.Join(", ", schema.FieldsList |> Seq.map _.Name)

    let private columnProblem (schema: Schema) (batch: RecordBatch) (index: int) : string option =
        let field = schema.FieldsList[index]

        try
            let name = batch.Schema.FieldsList[index].Name

            if name <> field.Name then
                fail $"expected that name at position {index + 1}, found '{name}'"

            match batch.Column index with
            | null -> fail "expected an array, found null"
            | column -> checkColumn field batch.Length column.Data

            None
        with
        | Mismatch problem -> Some $"column '{field.Name}': {problem}"
        // Apache.Arrow has no other way to tell that a buffer was disposed.
        | :? NullReferenceException
        | :? ObjectDisposedException -> Some $"column '{field.Name}': its memory has been disposed"

    /// The first way in which the batch differs from the schema, if there is one.
    let problem (schema: Schema) (batch: RecordBatch) : string option =
        let expected = schema.FieldsList.Count

        if isNull batch then
            Some "expected a batch, found null"
        elif batch.ColumnCount <> expected || batch.Schema.FieldsList.Count <> expected then
            let found =
                if batch.ColumnCount <> expected then
                    batch.ColumnCount
                else
                    batch.Schema.FieldsList.Count

            Some $"expected {expected} columns ({names schema}), found {found} ({names batch.Schema})"
        else
            let rec from (index: int) =
                if index = expected then
                    None
                else
                    match columnProblem schema batch index with
                    | None -> from (index + 1)
                    | found -> found

            from 0
