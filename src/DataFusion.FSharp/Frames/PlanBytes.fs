namespace DataFusion.FSharp

open System.Threading
open System.Threading.Tasks

/// Plans as bytes. They hold the names of tables and functions, never rows or code.
[<AutoOpen>]
module PlanBytes =
    let private write (format: string) (token: CancellationToken) (frame: DataFrame) : Task<byte[]> =
        backgroundTask {
            let request = {
                Message.ofJson (Json.text format) with
                    Handles = [| Steps.handleOf frame |]
            }

            let! reply = Bridge.call "plans.write" request token
            return reply.Bytes
        }

    let private read (format: string) (bytes: byte[]) (token: CancellationToken) (session: Session) : Task<DataFrame> =
        backgroundTask {
            Guard.notNull (nameof bytes) bytes

            let request = {
                Message.ofJson (Json.text format) with
                    Bytes = bytes
            }

            let! reply =
                QueryScope.run null (Bridge.call "plans.read") token (Session.address request session)

            return DataFrame.ofReply reply
        }

    /// Writing plans. One that the format cannot hold is a PlanException.
    [<RequireQualifiedAccess>]
    module DataFrame =
        /// The frame's logical plan in datafusion-proto's format.
        let toProtoAsync (token: CancellationToken) (frame: DataFrame) : Task<byte[]> = write "proto" token frame

        /// The frame's logical plan in datafusion-proto's format.
        let toProto (frame: DataFrame) : byte[] =
            Blocking.run (fun () -> toProtoAsync CancellationToken.None frame)

        /// The frame's logical plan in Substrait's format.
        let toSubstraitAsync (token: CancellationToken) (frame: DataFrame) : Task<byte[]> =
            write "substrait" token frame

        /// The frame's logical plan in Substrait's format.
        let toSubstrait (frame: DataFrame) : byte[] =
            Blocking.run (fun () -> toSubstraitAsync CancellationToken.None frame)

    /// Reading plans. Bad bytes, or a table or function that the session lacks, are a PlanException.
    [<RequireQualifiedAccess>]
    module Session =
        /// A frame from a datafusion-proto logical plan. As with SQL, DDL takes effect now.
        let fromProtoAsync (bytes: byte[]) (token: CancellationToken) (session: Session) : Task<DataFrame> =
            read "proto" bytes token session

        /// A frame from a datafusion-proto logical plan. As with SQL, DDL takes effect now.
        let fromProto (bytes: byte[]) (session: Session) : DataFrame =
            Blocking.run (fun () -> fromProtoAsync bytes CancellationToken.None session)

        /// A frame from a Substrait plan.
        let fromSubstraitAsync (bytes: byte[]) (token: CancellationToken) (session: Session) : Task<DataFrame> =
            read "substrait" bytes token session

        /// A frame from a Substrait plan.
        let fromSubstrait (bytes: byte[]) (session: Session) : DataFrame =
            Blocking.run (fun () -> fromSubstraitAsync bytes CancellationToken.None session)
