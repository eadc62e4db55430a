namespace DataFusion.FSharp

open Apache.Arrow.Types

/// What a declared type asks of an array, worked out once for the many batches of a scan.
[<Sealed>]
type internal ArrayRules(declared: IArrowType) =
    let storage = ArrowTypes.storage declared
    let struct (layout, rest) = BufferLayout.ofType storage
    let fields = ArrowTypes.fields storage
    let children = fields |> Array.map (fun field -> ArrayRules field.DataType)

    let dictionary =
        match storage with
        | :? DictionaryType as encoded -> Some(ArrayRules encoded.ValueType)
        | _ -> None

    let mutable lastFitting: IArrowType = declared

    member _.Layout: SlotBuffer[] = layout
    member _.Rest: DataBuffers = rest
    member _.Children: ArrayRules[] = children
    member _.Dictionary: ArrayRules option = dictionary
    member val IsMap: bool = storage.TypeId = ArrowTypeId.Map
    member val HasValidity: bool = storage.TypeId <> ArrowTypeId.Null && storage.TypeId <> ArrowTypeId.Union

    /// Whether a type is this one, apart from the types of its children.
    member _.Fits(found: IArrowType, namesCount: bool) : bool =
        if obj.ReferenceEquals(found, lastFitting) then
            true
        else
            let fits =
                match ArrowTypes.storage found with
                | other when not (ArrowTypes.sameShape storage other) -> false
                | :? StructType as other when namesCount ->
                    (fields, other.Fields) ||> Seq.forall2 (fun field its -> field.Name = its.Name)
                | _ -> true

            if fits then
                lastFitting <- found

            fits
