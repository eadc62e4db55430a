namespace DataFusion.FSharp

/// Adds user functions to `Session` and to `session { }`.
[<AutoOpen>]
module SessionFunctions =
    /// Registering functions. One takes the place of any function with its name, DataFusion's own too. Frames keep
    /// the functions that they were planned with.
    [<RequireQualifiedAccess>]
    module Session =
        /// Makes a scalar function callable from SQL.
        let registerScalarFunction (name: string) (scalar: ScalarFunction) (session: Session) : unit =
            Guard.notNull (nameof name) name
            Guard.notNull (nameof scalar) scalar

            let message =
                FunctionDeclaration.message name (HostedScalar.create name scalar) scalar.Declaration

            Bridge.callNow "functions.register_scalar" (Session.address message session)
            |> ignore

        /// Makes a plain function callable from SQL, as `ScalarFunction.ofLambda` describes.
        let registerFunction (name: string) (body: 'Argument -> 'Result) (session: Session) : unit =
            registerScalarFunction name (ScalarFunction.ofLambda body) session

        /// Makes an aggregate function callable from SQL, with GROUP BY and with OVER.
        let registerAggregateFunction (name: string) (aggregate: AggregateFunction) (session: Session) : unit =
            Guard.notNull (nameof name) name
            Guard.notNull (nameof aggregate) aggregate

            let message =
                FunctionDeclaration.message name (aggregate.Host name) aggregate.Declared

            Bridge.callNow "functions.register_aggregate" (Session.address message session)
            |> ignore

        /// Removes a scalar, aggregate or window function, and says whether there was one.
        let deregisterFunction (name: string) (session: Session) : bool =
            Guard.notNull (nameof name) name
            let message = Session.address (Message.ofJson (Json.text name)) session
            Json.asFlag (Bridge.callNow "functions.deregister" message).Json

    type SessionBuilder with
        /// Makes a plain function callable from SQL.
        [<CustomOperation "scalarFunction">]
        member _.ScalarFunction(draft: SessionDraft, name: string, body: 'Argument -> 'Result) : SessionDraft =
            draft.Then(Session.registerFunction name body)

        /// Makes a scalar function callable from SQL.
        [<CustomOperation "scalarFunction">]
        member _.ScalarFunction(draft: SessionDraft, name: string, scalar: ScalarFunction) : SessionDraft =
            draft.Then(Session.registerScalarFunction name scalar)

        /// Makes an aggregate function callable from SQL.
        [<CustomOperation "aggregateFunction">]
        member _.AggregateFunction(draft: SessionDraft, name: string, aggregate: AggregateFunction) : SessionDraft =
            draft.Then(Session.registerAggregateFunction name aggregate)
