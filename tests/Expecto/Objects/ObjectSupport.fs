/// Objects into the engine and out again.
[<AutoOpen>]
module DataFusion.Tests.Objects.Support

open DataFusion.FSharp

type Box<'T> = { Value: 'T }

let rowsOf<'T> (sql: string) (ctx: Session) : 'T list =
    use frame = Session.sql sql ctx
    List.ofSeq (DataFrame.rows<'T> frame)

/// Queries a table `t` of the items.
let over<'Item, 'Row> (items: seq<'Item>) (sql: string) : 'Row list =
    use ctx = session { table "t" (TableProvider.ofSeq items) }
    rowsOf<'Row> sql ctx

let roundTrip (items: seq<'T>) : 'T list = over<'T, 'T> items "select * from t"

/// The value of a SQL expression.
let valueOf<'T> (expression: string) : 'T =
    use ctx = Session.create ()
    use frame = Session.sql $"select {expression} as answer" ctx
    DataFrame.scalar<'T> frame

/// The same items, as a sequence that is not a collection.
let lazily (items: seq<'T>) : seq<'T> = Seq.map id items
