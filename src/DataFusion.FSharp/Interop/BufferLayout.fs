namespace DataFusion.FSharp

open Apache.Arrow
open Apache.Arrow.Types

/// A buffer whose size follows from the number of slots in its array.
[<Struct; NoEquality; NoComparison>]
type internal SlotBuffer = {
    Role: string
    Bits: int
    /// Offsets have one more entry than there are slots.
    Extra: int
} with

    member this.Size(slots: int64) : int64 =
        ((slots + int64 this.Extra) * int64 this.Bits + 7L) / 8L

/// The buffers of an array after its slot buffers.
[<Struct; RequireQualifiedAccess>]
type internal DataBuffers =
    | Absent
    /// One, which ends at the last offset.
    | ByOffsets
    /// Any number, of any size.
    | ByViews

/// The buffers that Arrow gives each type.
module internal BufferLayout =
    let private each (role: string) (bits: int) : SlotBuffer = { Role = role; Bits = bits; Extra = 0 }
    let private offsets (bits: int) : SlotBuffer = { each "offsets" bits with Extra = 1 }

    /// Throws NotSupportedException for a type that the engine does not have.
    let ofType (dataType: IArrowType) : struct (SlotBuffer[] * DataBuffers) =
        let validity = each "validity" 1

        match dataType.TypeId, dataType with
        | (ArrowTypeId.Null | ArrowTypeId.RunEndEncoded), _ -> [||], DataBuffers.Absent
        | (ArrowTypeId.String | ArrowTypeId.Binary), _ -> [| validity; offsets 32 |], DataBuffers.ByOffsets
        | (ArrowTypeId.LargeString | ArrowTypeId.LargeBinary), _ -> [| validity; offsets 64 |], DataBuffers.ByOffsets
        | (ArrowTypeId.StringView | ArrowTypeId.BinaryView), _ -> [| validity; each "views" 128 |], DataBuffers.ByViews
        | (ArrowTypeId.List | ArrowTypeId.Map), _ -> [| validity; offsets 32 |], DataBuffers.Absent
        | ArrowTypeId.LargeList, _ -> [| validity; offsets 64 |], DataBuffers.Absent
        | ArrowTypeId.ListView, _ -> [| validity; each "offsets" 32; each "sizes" 32 |], DataBuffers.Absent
        | ArrowTypeId.LargeListView, _ -> [| validity; each "offsets" 64; each "sizes" 64 |], DataBuffers.Absent
        | (ArrowTypeId.Struct | ArrowTypeId.FixedSizeList), _ -> [| validity |], DataBuffers.Absent
        | _, (:? UnionType as union) when union.Mode = UnionMode.Dense ->
            [| each "type ids" 8; each "offsets" 32 |], DataBuffers.Absent
        | _, :? UnionType -> [| each "type ids" 8 |], DataBuffers.Absent
        | _, (:? FixedWidthType as fixedWidth) -> [| validity; each "values" fixedWidth.BitWidth |], DataBuffers.Absent
        | _ -> raise (System.NotSupportedException $"The type {ArrowTypes.describe dataType} is not supported.")
