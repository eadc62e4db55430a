namespace DataFusion.FSharp

open System.Threading.Tasks
open DataFusion

/// The engine's own log, which all sessions share.
[<RequireQualifiedAccess>]
module EngineLog =
    /// Sends entries of the given level and above to a handler, as level, category and message. They arrive in
    /// order on a background thread. A later call replaces the handler.
    let setHandler (minimum: EngineLogLevel) (handler: EngineLogLevel -> string -> string -> unit) : unit =
        Guard.notNull (nameof handler) handler
        Guard.atLeast 0L (nameof minimum) (int64 minimum)

        let listener =
            HostObject.create (fun _ entry ->
                handler (enum (Json.asInt entry.Json[0])) (Json.asText entry.Json[1]) (Json.asText entry.Json[2])
                Task.FromResult Message.empty)

        Bridge.callNow "logging.set" {
            Message.ofObject listener with
                Json = Json.number (int64 minimum)
        }
        |> ignore

    /// Stops logging.
    let clearHandler () : unit =
        let off = int64 EngineLogLevel.Error + 1L
        Bridge.callNow "logging.set" (Message.ofJson (Json.number off)) |> ignore
