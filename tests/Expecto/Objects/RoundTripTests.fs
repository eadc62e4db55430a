module DataFusion.Tests.Objects.RoundTripTests

open System
open System.Collections.Generic
open System.Collections.Immutable
open System.Numerics
open Expecto
open DataFusion.Tests

type Side =
    | Buy
    | Sell

[<Struct>]
type Level =
    | Low
    | High

type Primitives = {
    Flag: bool
    Tiny: sbyte
    Small: int16
    Whole: int
    Large: int64
    Octet: byte
    Word: uint16
    Unsigned: uint32
    Huge: uint64
    Letter: char
    Text: string
    Bytes: byte[]
    Id: Guid
    Side: Side
    Level: Level
    Day: DayOfWeek
}

[<Struct>]
type Point = { X: int; Y: int16 option }

type Nested = {
    Point: Point
    Maybe: Point option
    Quick: int voption
    Nullable: Nullable<int64>
    Items: Side list
    Grid: int option[][]
    Lookup: Map<int, Point list>
    Tags: Set<int>
    Pair: int * Side
    Anonymous: {| Inner: Box<byte> option |}
}

[<Flags>]
type Access =
    | Read = 1
    | Write = 2

let private same (items: 'T list) =
    Expect.equal (roundTrip items) items "the objects"

let private sameValues (values: 'T list) =
    same [ for value in values -> { Value = value } ]

let private ticks (most: int64) (seed: uint64) =
    int64 (seed * 0x9E3779B97F4A7C15UL % uint64 most)

let private sameItems (collection: #seq<'T>) =
    let back = (List.exactlyOne (roundTrip [ { Value = collection } ])).Value
    Expect.sequenceEqual back collection (collection.GetType().Name)

[<Tests>]
let tests =
    testList "objects in, equal objects out" [
        property "primitives" (fun (items: Primitives list) -> same items)
        property "nested objects, options, lists and maps" (fun (items: Nested list) -> same items)
        property "struct records" (fun (items: Point list) -> same items)
        property "anonymous records" (fun (items: (int * string) list) ->
            same [ for a, b in items -> {| B = b; A = a |} ])
        property "struct tuples" (fun (items: (int * string) list) -> same [ for a, b in items -> struct (a, b) ])
        property "long tuples" (fun (items: (int * int * int * int * int * int * int * bool * string) list) ->
            same items)
        property "plain values" (fun (items: int option list) -> same items)
        property "decimals of any scale and size" (fun (values: decimal list) -> sameValues values)

        property "floats, bit for bit" (fun (values: (float * float32) list) ->
            let bits (wide: float, narrow: float32) =
                BitConverter.DoubleToInt64Bits wide, BitConverter.SingleToInt32Bits narrow

            Expect.equal (List.map bits (roundTrip values)) (List.map bits values) "the bits")

        property "any text" (fun (seeds: uint16 list list) ->
            let letter (seed: uint16) =
                [| "a"; "Z"; "\000"; "é"; "Ā"; "語"; "🙂"; "0"; "x"; "y" |][int seed % 10]

            sameValues [
                for seed in seeds -> seed |> List.truncate (seed.Length % 20) |> List.map letter |> String.concat ""
            ])

        property "times to the tick" (fun (seeds: uint64 list) ->
            same [
                for seed in seeds do
                    let moment =
                        DateTime(1700, 1, 1).AddTicks(ticks (500L * 365L * TimeSpan.TicksPerDay) seed)

                    moment,
                    DateTimeOffset(moment, TimeSpan.FromHours 5.5),
                    TimeOnly.FromDateTime moment,
                    moment - DateTime(1950, 1, 1)
            ])

        property "the full range of dates, to the microsecond" (fun (seeds: uint64 list) ->
            same [
                for seed in 0UL :: seeds do
                    let moment = DateTime(ticks DateTime.MaxValue.Ticks seed / 10L * 10L)

                    moment,
                    DateTimeOffset(moment, TimeSpan.Zero),
                    DateOnly.FromDateTime moment,
                    moment - DateTime.MinValue
            ])

        test "the ends of each range" {
            sameValues [ Decimal.MinValue; Decimal.MaxValue; 1e-28m; 1m / 3m ]
            sameValues [ DateTime.MinValue; DateTime.MaxValue ]
            sameValues [ DateTimeOffset.MinValue; DateTimeOffset.MaxValue ]
            sameValues [ DateOnly.MinValue; DateOnly.MaxValue ]
            sameValues [ TimeOnly.MinValue; TimeOnly.MaxValue ]
            sameValues [ Int128.MinValue; Int128.MaxValue ]
            sameValues [ UInt128.MinValue; UInt128.MaxValue ]
            sameValues [ BigInteger.Pow(10I, 76) - 1I; -1I ]
            sameValues [ Half.MinValue; Half.Epsilon ]
            sameValues [ IntPtr.MinValue; IntPtr.MaxValue ]
            sameValues [ Some [ Map [ 1, Some DateTime.MinValue ] ]; None ]
        }

        test "combined flags and undefined enum values" {
            sameValues [ Access.Read ||| Access.Write; enum<Access> 0; enum<Access> 64 ]
        }

        test "many batches, with nulls and long text" {
            let items = [
                for n in 1..20_000 ->
                    n,
                    (if n % 7 = 0 then
                         null
                     else
                         String('x', n % 40) + string (n % 50)),
                    n % 3 = 0
            ]

            same items
            Expect.equal (roundTrip (lazily items)) items "from a lazy sequence"
            sameValues [ String('é', 300_000); ""; String('x', 1_000_000) ]
        }

        test "collections of every kind" {
            let pairs = [ KeyValuePair("a", 1); KeyValuePair("b", 2) ]
            sameItems (ResizeArray [ 1; 2 ])
            sameItems (HashSet [ 1; 2 ])
            sameItems (Queue [ 1; 2 ])
            sameItems (Stack [ 1; 2 ])
            sameItems (Collections.ObjectModel.Collection(ResizeArray [ 1; 2 ]))
            sameItems (ImmutableArray.CreateRange [ 1; 2 ])
            sameItems (ImmutableList.CreateRange [ 1; 2 ] :> IImmutableList<int>)
            sameItems ([| 1; 2 |] :> IReadOnlyList<int>)
            sameItems (seq { 1..3 })
            sameItems (Dictionary pairs)
            sameItems (SortedDictionary(Dictionary pairs))
            sameItems (Dictionary pairs :> IReadOnlyDictionary<string, int>)
            sameItems (ImmutableSortedDictionary.CreateRange pairs)
        }
    ]
