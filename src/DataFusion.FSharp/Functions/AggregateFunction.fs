namespace DataFusion.FSharp

open System
open System.Runtime.CompilerServices
open System.Threading
open System.Threading.Tasks

/// A function that SQL calls over a group of rows or a window. One value can be registered in any number of sessions.
[<NoEquality; NoComparison>]
type AggregateFunction = internal {
    Declared: FunctionDeclaration
    /// The object that the engine calls, for a name.
    Host: string -> obj
}

/// Making aggregate functions. The engine works on many states at once, but on each from one thread at a time.
[<RequireQualifiedAccess>]
module AggregateFunction =
    let private host (fold: Fold<'S, 'R>) (name: string) : obj =
        // The states that a failed query leaves parked go when its scope does.
        let parkedBy = ConditionalWeakTable<obj, ParkedStates<'S>>()

        let accumulator (request: Message) =
            let user = FunctionUse(name, fold.Outcome.Field, QueryScope.ofRequest request)
            let owner = request.Objects |> Array.tryHead |> Option.defaultValue (box fold)

            if Json.asFlag request.Json then
                Folding.host user (SlidingState(fold, user).Answer)
            else
                let parked = parkedBy.GetValue(owner, fun _ -> ParkedStates<'S>())
                Folding.host user (GroupStates(fold, user, parked).Answer)

        HostObject.create (fun op request ->
            match op with
            | "open" -> Task.FromResult(Message.ofObject (accumulator request))
            | _ -> HostObject.unknown op)

    /// `add` and `retract` take a state and then the arguments. `retract` may be null.
    let internal ofDelegates
        (seed: Func<'S>)
        (add: Delegate)
        (retract: Delegate)
        (merge: Func<'S, 'S, 'S>)
        (finish: Func<'S, 'R>)
        : AggregateFunction =
        Guard.notNull (nameof seed) seed
        Guard.notNull (nameof add) add
        Guard.notNull (nameof merge) merge
        Guard.notNull (nameof finish) finish
        let adding = Lambda.ofDelegate 1 add

        if adding.Inputs.IsEmpty then
            raise (DataFusion.PlanException "An aggregate function takes at least one argument.")

        let input = ArgumentColumns adding.Inputs

        let compile =
            Lambda.compileRow<Func<'S, Array[], int, CancellationToken, 'S>> [ typeof<'S> ]

        let fold: Fold<'S, 'R> = {
            Seed = seed
            Add = compile adding
            Retract = Option.ofObj retract |> Option.map (Lambda.ofDelegate 1 >> compile)
            Merge = merge
            Finish = finish
            Input = input
            Outcome = ResultColumn<'R>()
        }

        {
            Declared = {
                FunctionDeclaration.create input.Fields fold.Outcome.Field with
                    Converts = true
            }
            Host = host fold
        }

    let private ofFunctions
        (seed: unit -> 'S)
        (add: 'S -> 'A -> 'S)
        (retract: Delegate)
        (merge: 'S -> 'S -> 'S)
        (finish: 'S -> 'R)
        : AggregateFunction =
        Guard.notNull (nameof seed) seed
        Guard.notNull (nameof add) add
        Guard.notNull (nameof merge) merge
        Guard.notNull (nameof finish) finish
        ofDelegates (Func<'S> seed) (Func<'S, 'A, 'S> add) retract (Func<'S, 'S, 'S> merge) (Func<'S, 'R> finish)

    /// <summary>
    /// A fold. Each partition starts a state for a group with `seed` and `add`s its rows; `merge` joins two states, in
    /// any order; `finish` gives the result and leaves the state as it is. A state is any value, mutable or not.
    /// A tuple stands for several arguments. A row with a null is skipped unless that parameter is optional, and the
    /// result for no rows is null.
    /// </summary>
    /// <exception cref="T:DataFusion.PlanException">A parameter or the result has a type that SQL does not.</exception>
    let create
        (seed: unit -> 'State)
        (add: 'State -> 'Argument -> 'State)
        (merge: 'State -> 'State -> 'State)
        (finish: 'State -> 'Result)
        : AggregateFunction =
        ofFunctions seed add null merge finish

    /// As `create`, with a way to take the oldest row out of a state. A sliding window frame then costs the same for
    /// each row whatever its size, instead of being folded anew.
    let createWithRetract
        (seed: unit -> 'State)
        (add: 'State -> 'Argument -> 'State)
        (retract: 'State -> 'Argument -> 'State)
        (merge: 'State -> 'State -> 'State)
        (finish: 'State -> 'Result)
        : AggregateFunction =
        Guard.notNull (nameof retract) retract
        ofFunctions seed add (Func<'State, 'Argument, 'State> retract) merge finish
