namespace DataFusion.FSharp

open System
open System.Threading
open System.Threading.Tasks

/// SQL with values that stay values: they never become part of its text.
[<AutoOpen>]
module SqlParameters =
    let private bind
        (sql: string)
        (names: seq<string>, values: obj[], mustAllBeUsed: bool)
        (token: CancellationToken)
        (session: Session)
        : Task<DataFrame> =
        backgroundTask {
            Guard.notNull (nameof sql) sql

            let json =
                Json.array [ Json.text sql; Json.array (Seq.map Json.text names); Json.flag mustAllBeUsed ]

            let request = Session.address (Message.ofJson json) session
            let! reply = QueryScope.run null (Values.send "sql.bind" values) token request
            return DataFrame.ofStatement sql reply
        }

    let private positions (values: obj[]) : seq<string> =
        Seq.map string (seq { 1 .. values.Length })

    /// Planning SQL with parameters.
    [<RequireQualifiedAccess>]
    module Session =
        /// Plans a statement in which `$1` is the first value, `$2` the second, and so on.
        /// <exception cref="T:DataFusion.PlanException">The statement cannot be planned, or lacks a value.</exception>
        let sqlWithAsync
            (sql: string)
            (values: obj list)
            (token: CancellationToken)
            (session: Session)
            : Task<DataFrame> =
            Guard.notNull (nameof values) values
            let given = Array.ofList values
            bind sql (positions given, given, false) token session

        /// Plans a statement in which `$1` is the first value, `$2` the second, and so on.
        /// <exception cref="T:DataFusion.PlanException">The statement cannot be planned, or lacks a value.</exception>
        let sqlWith (sql: string) (values: obj list) (session: Session) : DataFrame =
            Blocking.run (fun () -> sqlWithAsync sql values CancellationToken.None session)

        /// Plans a statement in which `$name` or `@name` is the value with that name.
        /// <exception cref="T:DataFusion.PlanException">The statement cannot be planned, or lacks a value.</exception>
        let sqlNamedAsync
            (sql: string)
            (values: (string * obj) list)
            (token: CancellationToken)
            (session: Session)
            : Task<DataFrame> =
            Guard.notNull (nameof values) values
            let names, given = List.unzip values
            List.iter (Guard.notNull (nameof values)) names
            bind sql (names, Array.ofList given, false) token session

        /// Plans a statement in which `$name` or `@name` is the value with that name.
        /// <exception cref="T:DataFusion.PlanException">The statement cannot be planned, or lacks a value.</exception>
        let sqlNamed (sql: string) (values: (string * obj) list) (session: Session) : DataFrame =
            Blocking.run (fun () -> sqlNamedAsync sql values CancellationToken.None session)

        /// Plans an interpolated string, with each hole bound as a parameter. A plain string does not compile.
        /// <exception cref="T:DataFusion.PlanException">The statement cannot be planned, or a hole is in quotes.</exception>
        let sqlInterpolatedAsync
            (sql: FormattableString)
            (token: CancellationToken)
            (session: Session)
            : Task<DataFrame> =
            let text, values = Values.ofInterpolated sql
            bind text (positions values, values, true) token session

        /// Plans an interpolated string, with each hole bound as a parameter. A plain string does not compile.
        /// <exception cref="T:DataFusion.PlanException">The statement cannot be planned, or a hole is in quotes.</exception>
        let sqlInterpolated (sql: FormattableString) (session: Session) : DataFrame =
            Blocking.run (fun () -> sqlInterpolatedAsync sql CancellationToken.None session)

        /// The statements of a script, as the session's dialect divides it.
        let internal splitStatements (sql: string) (session: Session) : string list =
            Guard.notNull (nameof sql) sql

            let reply =
                Bridge.callNow "sql.split" (Session.address (Message.ofJson (Json.text sql)) session)

            Json.items reply.Json |> List.map Json.asText
