namespace DataFusion.FSharp

open System.Threading
open System.Threading.Tasks

/// A schema whose tables are found when a query names them.
[<Sealed>]
type SchemaProvider
    internal
    (names: CancellationToken -> Task<string list>, resolve: string -> CancellationToken -> Task<TableProvider option>)
    =
    member internal _.Names: CancellationToken -> Task<string list> = names

    member internal _.Resolve: string -> CancellationToken -> Task<TableProvider option> =
        resolve

/// Making schema providers.
[<RequireQualifiedAccess>]
module SchemaProvider =
    /// `names` lists the tables, for SHOW TABLES and for names in another case. `resolve` finds one by its exact
    /// name, each time a query is planned.
    let create
        (names: CancellationToken -> Task<string list>)
        (resolve: string -> CancellationToken -> Task<TableProvider option>)
        : SchemaProvider =
        Guard.notNull (nameof names) names
        Guard.notNull (nameof resolve) resolve
        SchemaProvider(names, resolve)
