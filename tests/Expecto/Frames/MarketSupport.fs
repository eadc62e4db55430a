/// Small tables whose names are spelled as .NET spells them.
[<AutoOpen>]
module DataFusion.Tests.Frames.MarketSupport

open Expecto
open DataFusion.FSharp
open DataFusion.Tests

let private definitions = [
    """create table "Trades" ("Id" bigint, "Symbol" varchar, "Venue" varchar, "Price" bigint, "Quantity" bigint)
           as values (1, 'A', 'X', 10, 1), (2, 'a', 'Y', 20, 2), (3, 'B', 'X', 30, 3), (4, 'C', null, 40, 4)"""
    """create table "Venues" ("Venue" varchar, "City" varchar) as values ('X', 'Oslo'), ('Y', 'Rome'), ('Z', 'Bern')"""
    """create table listed (symbol varchar, sector varchar) as values ('A', 'oil'), ('B', 'gas'), ('D', 'ore')"""
    """create table "People" as select 'Ann' as "Name", [1, 2] as "Scores",
           named_struct('City', 'Oslo', 'Geo', named_struct('Lat', 59, 'Grid', named_struct('Cell', 7))) as "Home",
           [named_struct('Kind', 'cat'), named_struct('Kind', 'dog')] as "Pets" """
]

let private marketOf (spell: string -> string) =
    let ctx = Session.create ()

    for definition in definitions do
        Session.execute (spell definition) ctx |> ignore

    ctx

/// Trades, Venues, listed and People.
let market () = marketOf id

/// The same tables and values, with every name in lowercase.
let lowercaseMarket () =
    let name = """"\w+"|'(City|Geo|Lat|Grid|Cell|Kind)'"""
    marketOf (fun sql -> System.Text.RegularExpressions.Regex.Replace(sql, name, _.Value.ToLowerInvariant()))

let columnsOf (frame: DataFrame) = [ for field in frame.Schema.FieldsList -> field.Name ]

let hasRows (expected: string list) (frame: DataFrame) =
    Expect.equal (textsOf frame) expected "the rows"

let hasRowsInAnyOrder (expected: string list) (frame: DataFrame) =
    Expect.equal (List.sort (textsOf frame)) (List.sort expected) "the rows"
