namespace DataFusion.FSharp

open System

/// The three ways to start an expression.
[<AutoOpen>]
module ExprStarts =
    /// The column with just this name, or else the one that SQL would find: in any case, as `table.column`, or as
    /// `column.field`.
    let col (name: string) : Expr =
        Guard.notNull (nameof name) name
        Expr(ExprNode.Column name, [||])

    /// A constant, of any type that a parameter can have. Null and None are NULL.
    let lit (value: obj) : Expr =
        match value with
        | :? Expr as expr -> expr
        | _ -> Expr(ExprNode.Value value, [||])

    /// SQL text such as "price * 2", "sum(price) AS total", "price DESC" or "*". For values, use `Expr.interpolated`.
    let expr (sql: string) : Expr =
        Guard.notNull (nameof sql) sql
        Expr.Sql sql

/// Composing expressions. The expression that a function is about comes last.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Expr =
    let private all (exprs: seq<Expr>) : Expr[] =
        Guard.notNull (nameof exprs) exprs
        Array.ofSeq exprs

    let private placeholders (skipped: int) (count: int) : string =
        String.Join(", ", Seq.init count (fun index -> "$" + string (skipped + index + 1)))

    /// SQL text whose holes are values or other expressions. They never become part of the text.
    let interpolated (sql: FormattableString) : Expr =
        let text, values = Values.ofInterpolated sql
        Expr.Sql(text, Array.map lit values)

    /// Gives a result column just this name.
    let alias (name: string) (expr: Expr) : Expr =
        Guard.notNull (nameof name) name
        Expr(ExprNode.Alias name, [| expr |])

    /// A field of a struct.
    let field (name: string) (expr: Expr) : Expr =
        Guard.notNull (nameof name) name
        Expr(ExprNode.Field name, [| expr |])

    let private convert (keyword: string) (sqlType: string) (expr: Expr) : Expr =
        Guard.notNull (nameof sqlType) sqlType
        Expr.Sql(keyword + "($1 AS " + sqlType + ")", expr)

    /// Converts to a type that is written in SQL, such as "bigint" or "decimal(10, 2)", or fails the query.
    let cast (sqlType: string) (expr: Expr) : Expr = convert "CAST" sqlType expr

    /// Converts to a type that is written in SQL, or gives null.
    let tryCast (sqlType: string) (expr: Expr) : Expr = convert "TRY_CAST" sqlType expr

    /// The opposite of a condition.
    let not (condition: Expr) : Expr = Expr.Sql("NOT $1", condition)

    /// Whether the value is null.
    let isNull (expr: Expr) : Expr = Expr.Sql("$1 IS NULL", expr)

    /// Whether the value is not null.
    let isNotNull (expr: Expr) : Expr = Expr.Sql("$1 IS NOT NULL", expr)

    /// Whether the value is from `low` to `high`, both included.
    let between (low: Expr) (high: Expr) (expr: Expr) : Expr =
        Expr.Sql("$1 BETWEEN $2 AND $3", expr, low, high)

    /// Whether text matches a pattern, in which % is any text and _ any character.
    let like (pattern: string) (expr: Expr) : Expr =
        Expr.Sql("$1 LIKE $2", expr, lit pattern)

    /// As `like`, ignoring case.
    let ilike (pattern: string) (expr: Expr) : Expr =
        Expr.Sql("$1 ILIKE $2", expr, lit pattern)

    /// Whether the value equals one of some constants or expressions.
    let isIn (values: seq<'T>) (expr: Expr) : Expr =
        Guard.notNull (nameof values) values
        let items = Array.ofSeq values

        // The codec takes an array as one list, unless it is of bytes or its items have no one type.
        if items.Length = 0 then
            Expr.Sql("false AND $1 IS NULL", expr)
        elif
            typeof<'T> = typeof<obj>
            || typeof<'T> = typeof<Expr>
            || typeof<'T> = typeof<byte>
        then
            Expr.Sql(
                "$1 IN (" + placeholders 1 items.Length + ")",
                Array.append [| expr |] (items |> Array.map (box >> lit))
            )
        else
            Expr.Sql("$1 IN ($2)", expr, lit items)

    /// Joins halves, so that the result is shallow however many there are.
    let rec private balanced (join: Expr -> Expr -> Expr) (none: bool) (conditions: Expr[]) : Expr =
        match conditions with
        | [||] -> lit none
        | [| only |] ->
            Guard.notNull (nameof conditions) only
            only
        | _ ->
            let first, second = Array.splitAt (conditions.Length / 2) conditions
            join (balanced join none first) (balanced join none second)

    /// All of the conditions, or true if there are none.
    let allOf (conditions: seq<Expr>) : Expr =
        balanced (fun left right -> left .&& right) true (all conditions)

    /// Any of the conditions, or false if there are none.
    let anyOf (conditions: seq<Expr>) : Expr =
        balanced (fun left right -> left .|| right) false (all conditions)

    /// The result of the first case whose condition is true, or else `otherwise`.
    let case (cases: seq<Expr * Expr>) (otherwise: Expr) : Expr =
        Guard.notNull (nameof cases) cases
        Guard.notNull (nameof otherwise) otherwise

        let operands = [|
            for condition, result in cases do
                yield! [ condition; result ]
        |]

        let arms =
            Seq.init operands.Length (fun index ->
                (if index % 2 = 0 then " WHEN $" else " THEN $") + string (index + 1))

        let text =
            "CASE" + String.Concat arms + " ELSE $" + string (operands.Length + 1) + " END"

        if operands.Length = 0 then
            otherwise
        else
            Expr.Sql(text, Array.append operands [| otherwise |])

    /// Calls a scalar, aggregate or window function, built in or registered.
    let call (name: string) (arguments: seq<Expr>) : Expr =
        Guard.notNull (nameof name) name
        let operands = all arguments
        Expr(ExprNode.Call(name, "(" + placeholders 0 operands.Length + ")"), operands)

    /// The sum of a group.
    let sum (expr: Expr) : Expr = call "sum" [ expr ]

    /// The mean of a group.
    let avg (expr: Expr) : Expr = call "avg" [ expr ]

    /// The least of a group.
    let min (expr: Expr) : Expr = call "min" [ expr ]

    /// The greatest of a group.
    let max (expr: Expr) : Expr = call "max" [ expr ]

    /// The number of values in a group that are not null.
    let count (expr: Expr) : Expr = call "count" [ expr ]

    /// The number of different values in a group that are not null.
    let countDistinct (expr: Expr) : Expr =
        Expr(ExprNode.Call("count", "(DISTINCT $1)"), [| expr |])

    /// The number of rows in a group.
    let countAll: Expr = Expr(ExprNode.Call("count", "(*)"), [||])

    /// Makes a call of an aggregate or window function one over a window.
    /// <exception cref="T:System.ArgumentException">The expression is not made by `call`, `sum` or the like.</exception>
    let over (partitionBy: seq<Expr>) (orderBy: seq<Expr>) (call: Expr) : Expr =
        Guard.notNull (nameof call) call
        let partition, order = all partitionBy, all orderBy

        let clause (words: string) (skipped: int) (keys: Expr[]) =
            if keys.Length = 0 then
                ""
            else
                words + placeholders skipped keys.Length

        match call.Node with
        | ExprNode.Call(name, rest) ->
            let used = call.Operands.Length

            let window =
                clause "PARTITION BY " used partition
                + clause " ORDER BY " (used + partition.Length) order

            Expr(
                ExprNode.Call(name, $"{rest} OVER ({window.Trim()})"),
                Array.concat [ call.Operands; partition; order ]
            )
        | _ -> invalidArg (nameof call) $"Only a function call can have a window, and this is {call}."

    /// A sort key with the least value first, and by default nulls last.
    let asc (expr: Expr) : Expr =
        Expr(ExprNode.Ascending true, [| expr |])

    /// A sort key with the greatest value first, and by default nulls first.
    let desc (expr: Expr) : Expr =
        Expr(ExprNode.Ascending false, [| expr |])

    /// A sort key with nulls before values.
    let nullsFirst (key: Expr) : Expr =
        Expr(ExprNode.NullsFirst true, [| key |])

    /// A sort key with nulls after values.
    let nullsLast (key: Expr) : Expr =
        Expr(ExprNode.NullsFirst false, [| key |])
