namespace DataFusion.FSharp

open System
open System.Globalization

/// How a column compares with a literal.
type Comparison =
    | Eq
    | NotEq
    | Lt
    | LtEq
    | Gt
    | GtEq

/// A condition that the engine offers to a provider, with SQL's meaning: a row passes only where it is true,
/// and a comparison with a null is neither true nor false. The column always comes first. A literal is never null,
/// and is the .NET value for its column's type.
[<NoComparison; StructuredFormatDisplay("{Text}")>]
type Filter =
    /// A column. On its own, a boolean column that must be true.
    | Column of name: string
    /// A value, within a comparison.
    | Literal of value: obj
    /// A column against a literal.
    | Compare of column: Filter * comparison: Comparison * literal: Filter
    /// Both conditions.
    | And of left: Filter * right: Filter
    /// Either condition.
    | Or of left: Filter * right: Filter
    /// The opposite condition. What is unknown because of a null stays unknown.
    | Not of filter: Filter
    /// A column that is null.
    | IsNull of column: Filter
    /// A column that equals one of the values.
    | In of column: Filter * values: obj list
    /// A column between two literals, both included.
    | Between of column: Filter * low: Filter * high: Filter
    /// A text column that matches a pattern, case-sensitively: % is any text, _ any character, and \ escapes.
    | Like of column: Filter * pattern: string

    member private this.Text: string = this.ToString()

    /// The filter as EXPLAIN shows it. It is for reading, and is not safe to run as SQL.
    override this.ToString() : string =
        let quoted (text: string) = "'" + text.Replace("'", "''") + "'"

        let show (value: obj) =
            match value with
            | null -> "NULL"
            | :? string as text -> quoted text
            | :? bool as flag -> if flag then "true" else "false"
            | :? (byte[]) as bytes -> $"X'{Convert.ToHexString bytes}'"
            | :? DateTime
            | :? DateTimeOffset
            | :? DateOnly
            | :? TimeOnly -> quoted ((value :?> IFormattable).ToString("O", CultureInfo.InvariantCulture))
            | _ -> Convert.ToString(value, CultureInfo.InvariantCulture)

        let symbol (comparison: Comparison) =
            match comparison with
            | Eq -> "="
            | NotEq -> "<>"
            | Lt -> "<"
            | LtEq -> "<="
            | Gt -> ">"
            | GtEq -> ">="

        match this with
        | Column name -> name
        | Literal value -> show value
        | Compare(column, comparison, literal) -> $"{column} {symbol comparison} {literal}"
        | And(left, right) -> $"({left} AND {right})"
        | Or(left, right) -> $"({left} OR {right})"
        | Not(IsNull column) -> $"{column} IS NOT NULL"
        | Not filter -> $"NOT ({filter})"
        | IsNull column -> $"{column} IS NULL"
        | In(column, values) ->
            let rest =
                if values.Length > 20 then
                    $", and {values.Length - 20} more"
                else
                    ""

            $"""{column} IN ({String.Join(", ", values |> List.truncate 20 |> List.map show)}{rest})"""
        | Between(column, low, high) -> $"{column} BETWEEN {low} AND {high}"
        | Like(column, pattern) -> $"{column} LIKE {quoted pattern}"

/// A provider's answer to a filter.
type Pushdown =
    /// The scan does not get the filter, and the engine applies it.
    | Unsupported
    /// The scan returns every row that passes and perhaps others, and the engine applies the filter again.
    | Inexact
    /// The scan returns just the rows that pass.
    | Exact
