namespace DataFusion.FSharp

open System
open System.Text.Json.Nodes
open System.Threading
open System.Threading.Tasks
open DataFusion

/// Tables, functions and options, and the place to run SQL over them. Many threads may use one at once.
[<Sealed>]
type Session internal (handle: NativeHandle) =
    do handle.Owner <- nameof Session

    member internal _.Handle: NativeHandle = handle

    interface IDisposable with
        /// Lets go of the session. Its frames and running queries go on.
        member _.Dispose() : unit = handle.Dispose()

/// Creating sessions, registering tables and running SQL. A name that is registered is one exact identifier.
[<RequireQualifiedAccess>]
module Session =
    /// A message that is addressed to the session.
    let internal address (message: Message) (session: Session) : Message =
        Guard.notNull (nameof session) session

        {
            message with
                Handles = [| session.Handle |]
        }

    let private named (name: string) : JsonNode =
        Guard.notNull (nameof name) name
        Json.text name

    let private ask (op: string) (json: JsonNode) (session: Session) : JsonNode =
        (Bridge.callNow $"session.{op}" (address (Message.ofJson json) session)).Json

    let private add (op: string) (name: string) (target: obj) (session: Session) : unit =
        let message = {
            Message.ofObject target with
                Json = Json.object [ "name", named name ]
        }

        Bridge.callNow op (address message session) |> ignore

    let private addTable (op: string) (name: string) (provider: TableProvider) (session: Session) : unit =
        Guard.notNull (nameof name) name

        Bridge.callNow op (address (HostedTable.describe name provider) session)
        |> ignore

    /// A session with these options.
    /// <exception cref="T:DataFusion.ConfigurationException">An option is unknown or has a bad value.</exception>
    let createWith (options: SessionOptions) : Session =
        Guard.notNull (nameof options) options
        new Session((Bridge.callNow "session.create" (Message.ofJson (SessionOptions.toJson options))).Handles[0])

    /// A session with the default options.
    let create () : Session = createWith SessionOptions.defaults

    /// Makes a provider a table.
    /// <exception cref="T:DataFusion.PlanException">The name is taken, or the provider's declarations disagree.</exception>
    let register (name: string) (provider: TableProvider) (session: Session) : unit =
        addTable "provider.register" name provider session

    /// Makes a provider a table, in place of any with that name. Frames keep the table that they were planned with.
    let replace (name: string) (provider: TableProvider) (session: Session) : unit =
        addTable "provider.replace" name provider session

    /// Removes a table, and says whether there was one. Frames keep the table that they were planned with.
    let deregister (name: string) (session: Session) : bool =
        Json.asFlag (ask "deregister" (named name) session)

    /// Whether the default schema has a table or view of just this name.
    let tableExists (name: string) (session: Session) : bool =
        Json.asFlag (ask "table_exists" (named name) session)

    /// The tables and views of the default schema, by name.
    let tableNames (session: Session) : string list =
        ask "table_names" null session |> Json.items |> List.map Json.asText

    /// Adds a schema, whose tables SQL names as `schema.table`.
    let registerSchema (name: string) (schema: SchemaProvider) (session: Session) : unit =
        Guard.notNull (nameof schema) schema
        add "provider.register_schema" name (HostedCatalog.schema name schema) session

    /// Adds a function that SQL calls in a FROM clause. It gets its constant arguments as .NET values, or null.
    let registerTableFunction (name: string) (call: obj list -> TableProvider) (session: Session) : unit =
        Guard.notNull (nameof call) call
        add "provider.register_function" name (HostedCatalog.tableFunction name call) session

    /// Reads a table once and replaces it with a copy in the engine's memory.
    let snapshotAsync (name: string) (token: CancellationToken) (session: Session) : Task<unit> =
        backgroundTask {
            let request = address (Message.ofJson (named name)) session
            let! _ = QueryScope.run "snapshot" (Bridge.call "session.snapshot") token request
            return ()
        }

    /// Reads a table once and replaces it with a copy in the engine's memory.
    let snapshot (name: string) (session: Session) : unit =
        Blocking.run (fun () -> snapshotAsync name CancellationToken.None session)

    /// Plans one SQL statement. DDL and SET take effect now; a query or an INSERT runs when the frame does.
    /// <exception cref="T:DataFusion.PlanException">The statement cannot be parsed or planned.</exception>
    let sqlAsync (sql: string) (token: CancellationToken) (session: Session) : Task<DataFrame> =
        backgroundTask {
            Guard.notNull (nameof sql) sql
            let request = address (Message.ofJson (Json.text sql)) session
            let! reply = QueryScope.run null (Bridge.call "session.sql") token request
            return DataFrame.ofStatement sql reply
        }

    /// Plans one SQL statement. DDL and SET take effect now; a query or an INSERT runs when the frame does.
    /// <exception cref="T:DataFusion.PlanException">The statement cannot be parsed or planned.</exception>
    let sql (sql: string) (session: Session) : DataFrame =
        Blocking.run (fun () -> sqlAsync sql CancellationToken.None session)

    /// Plans and runs one statement, and returns how many rows it wrote.
    let executeAsync (sql: string) (token: CancellationToken) (session: Session) : Task<int64> =
        backgroundTask {
            use! frame = sqlAsync sql token session
            return! DataFrame.executeAsync token frame
        }

    /// Plans and runs one statement, and returns how many rows it wrote.
    let execute (sql: string) (session: Session) : int64 =
        Blocking.run (fun () -> executeAsync sql CancellationToken.None session)

    /// The value of one of DataFusion's options, or None if it is unset.
    /// <exception cref="T:DataFusion.ConfigurationException">There is no such option.</exception>
    let getOption (key: string) (session: Session) : string option =
        Guard.notNull (nameof key) key

        ask "get_option" (Json.text key) session
        |> Option.ofObj
        |> Option.map Json.asText

    /// Changes one of DataFusion's options for later executions.
    /// <exception cref="T:DataFusion.ConfigurationException">There is no such option, or the value is bad.</exception>
    let setOption (key: string) (value: string) (session: Session) : unit =
        Guard.notNull (nameof key) key
        Guard.notNull (nameof value) value

        ask "set_option" (Json.array [ Json.text key; Json.text value ]) session
        |> ignore

    /// The session's use of memory and disk now, and the load on the engine.
    let statistics (session: Session) : SessionStatistics =
        let json = ask "statistics" null session
        SessionStatistics(fun key -> Option.ofObj json[key] |> Option.map Json.asInt64 |> Option.toNullable)
