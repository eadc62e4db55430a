namespace DataFusion.FSharp

open System
open System.Buffers
open System.Runtime.CompilerServices
open Apache.Arrow
open Apache.Arrow.Types

type internal IArgumentColumn =
    abstract Read: field: Field * column: IArrowArray * pooled: bool -> System.Array
    abstract Return: values: System.Array -> unit

[<Sealed>]
type internal ArgumentColumn<'T>() =
    interface IArgumentColumn with
        member _.Read(field, column, pooled) =
            let values =
                if pooled then
                    ArrayPool<'T>.Shared.Rent column.Length
                else
                    Array.zeroCreate column.Length

            Codec.Decode<'T>(field, column, values)
            values

        member _.Return values =
            ArrayPool<'T>.Shared.Return(values :?> 'T[], RuntimeHelpers.IsReferenceOrContainsReferences<'T>())

/// Reads the arguments of a lambda into one array for each parameter.
[<Sealed>]
type internal ArgumentColumns(inputs: LambdaInput list) =
    let fields =
        inputs
        |> List.mapi (fun index input ->
            let field = Codec.FieldOf($"argument {index + 1}", input.ValueType)
            Field(field.Name, field.DataType, input.AcceptsNull))

    let columns: IArgumentColumn[] = [|
        for input in inputs -> Shapes.instantiate typedefof<ArgumentColumn<_>> [ input.ValueType ] []
    |]

    let read (user: FunctionUse) (batch: RecordBatch) (pooled: bool) : System.Array[] =
        try
            columns
            |> Array.mapi (fun index column -> column.Read(batch.Schema.FieldsList[index], batch.Column index, pooled))
        with error ->
            raise (user.Refused($"cannot take its arguments: {error.Message}", error))

    member _.Fields: Field list = fields
    member _.Read(user: FunctionUse, batch: RecordBatch) : System.Array[] = read user batch false

    /// As `Read`, into arrays from the pool, which may be longer than the batch.
    member _.Rent(user: FunctionUse, batch: RecordBatch) : System.Array[] = read user batch true

    member _.Return(rented: System.Array[]) : unit =
        Array.iter2 (fun (column: IArgumentColumn) values -> column.Return values) columns rented

/// Writes the results of a lambda as a column.
[<Sealed>]
type internal ResultColumn<'R>() =
    let field = Codec.FieldOf("result", typeof<'R>)

    /// Most quotients have more digits than the column does. They are rounded, as in a cast to its type.
    let round (scale: int) (values: obj) (count: int) : unit =
        let rounded (value: decimal) =
            Math.Round(value, scale, MidpointRounding.AwayFromZero)

        let each (items: 'T[]) (change: 'T -> 'T) =
            for index in 0 .. count - 1 do
                items[index] <- change items[index]

        match values with
        | :? (decimal[]) as items -> each items rounded
        | :? (Nullable<decimal>[]) as items ->
            each items (fun item -> if item.HasValue then Nullable(rounded item.Value) else item)
        | :? (decimal option[]) as items -> each items (Option.map rounded)
        | :? (decimal voption[]) as items -> each items (ValueOption.map rounded)
        | _ -> ()

    member _.Field: Field = field

    /// The caller disposes the column.
    member _.Write(user: FunctionUse, values: 'R[], count: int) : IArrowArray =
        match field.DataType with
        | :? Decimal128Type as number -> round number.Scale values count
        | _ -> ()

        try
            Codec.Encode<'R>(field, values, count)
        with error ->
            raise (user.Refused($"returned a value that SQL cannot hold: {error.Message}", error))
