namespace DataFusion.FSharp

open System
open System.Buffers
open System.Text.Json
open System.Text.Json.Nodes

/// The JSON part of messages.
module internal Json =
    let text (value: string) : JsonNode = JsonValue.Create value
    let flag (value: bool) : JsonNode = JsonValue.Create value
    let number (value: int64) : JsonNode = JsonValue.Create value
    let array (items: seq<JsonNode>) : JsonNode = JsonArray(Seq.toArray items)

    let optional (convert: 'T -> JsonNode) (value: 'T option) : JsonNode =
        match value with
        | Some present -> convert present
        | None -> null

    let object (members: (string * JsonNode) list) : JsonNode =
        let result = JsonObject()

        for name, value in members do
            result[name] <- value

        result

    let items (node: JsonNode) : JsonNode list = List.ofSeq (node.AsArray())
    let asText (node: JsonNode) : string = node.GetValue<string>()
    let asFlag (node: JsonNode) : bool = node.GetValue<bool>()
    let asInt (node: JsonNode) : int = node.GetValue<int>()
    let asInt64 (node: JsonNode) : int64 = node.GetValue<int64>()

    /// The deepest nesting that the native side reads.
    [<Literal>]
    let private MaxDepth = 120

    let rec private check (depth: int) (node: JsonNode) : unit =
        if depth > MaxDepth then
            raise (ArgumentException $"The value is nested deeper than the limit of {MaxDepth} levels.")

        match node with
        | :? JsonObject as members ->
            for pair in members do
                Guard.wellFormed pair.Key
                check (depth + 1) pair.Value
        | :? JsonArray as values ->
            for value in values do
                check (depth + 1) value
        | :? JsonValue as value ->
            match value.TryGetValue<string>() with
            | true, content -> Guard.wellFormed content
            | _ -> ()
        | _ -> ()

    let toUtf8 (node: JsonNode) : ReadOnlyMemory<byte> =
        if isNull node then
            ReadOnlyMemory.Empty
        else
            check 0 node
            let buffer = ArrayBufferWriter<byte>()
            use writer = new Utf8JsonWriter(buffer)
            node.WriteTo writer
            writer.Flush()
            buffer.WrittenMemory

    let ofUtf8 (utf8: ReadOnlySpan<byte>) : JsonNode =
        if utf8.IsEmpty then
            null
        else
            JsonNode.Parse(utf8, Nullable(), JsonDocumentOptions(MaxDepth = MaxDepth))
