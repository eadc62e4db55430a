namespace DataFusion.FSharp

open System
open System.Collections.Generic
open System.Text
open System.Text.RegularExpressions

/// What one node of an expression does with its operands.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal ExprNode =
    | Column of name: string
    | Value of value: obj
    /// SQL text, in which `$1`, `$2` and so on are the operands.
    | Sql of text: string
    /// As `Sql`, where the text follows a function's name. The name is never parsed.
    | Call of name: string * rest: string
    | Field of name: string
    | Alias of name: string
    | Ascending of bool
    | NullsFirst of bool

/// An expression over the columns of a frame. It is immutable, belongs to no session, and is checked when an
/// operation takes it. Two are equal only if they are the same object. Nothing recurses over one, so none is
/// too deep to build, compare or print.
[<Sealed; StructuredFormatDisplay("{Text}")>]
type Expr internal (node: ExprNode, operands: Expr[]) =
    do Array.iter (Guard.notNull "expr") operands

    let depth =
        1
        + Array.fold (fun deepest (operand: Expr) -> max deepest operand.Depth) 0 operands

    // An operand that is used twice counts twice, so the sum can outgrow any integer.
    let size =
        let own =
            match node with
            | ExprNode.Sql text -> 1.0 + float (text.Length / 100)
            | _ -> 1.0

        Array.fold (fun total (operand: Expr) -> total + operand.Size) own operands

    member internal _.Node: ExprNode = node
    member internal _.Operands: Expr[] = operands
    member internal _.Depth: int = depth
    member internal _.Size: float = size

    static member internal Sql(text: string, [<ParamArray>] operands: Expr[]) : Expr = Expr(ExprNode.Sql text, operands)

    /// The sum.
    static member (+)(left: Expr, right: Expr) : Expr = Expr.Sql("$1 + $2", left, right)
    /// The difference.
    static member (-)(left: Expr, right: Expr) : Expr = Expr.Sql("$1 - $2", left, right)
    /// The product.
    static member (*)(left: Expr, right: Expr) : Expr = Expr.Sql("$1 * $2", left, right)
    /// The quotient, which for integers is rounded towards zero.
    static member (/)(left: Expr, right: Expr) : Expr = Expr.Sql("$1 / $2", left, right)
    /// The remainder.
    static member (%)(left: Expr, right: Expr) : Expr = Expr.Sql("$1 % $2", left, right)
    /// The negative.
    static member (~-)(operand: Expr) : Expr = Expr.Sql("-$1", operand)
    /// Equal. As in SQL, a comparison with a null is null.
    static member (.=)(left: Expr, right: Expr) : Expr = Expr.Sql("$1 = $2", left, right)
    /// Not equal.
    static member (.<>)(left: Expr, right: Expr) : Expr = Expr.Sql("$1 <> $2", left, right)
    /// Less.
    static member (.<)(left: Expr, right: Expr) : Expr = Expr.Sql("$1 < $2", left, right)
    /// Less or equal.
    static member (.<=)(left: Expr, right: Expr) : Expr = Expr.Sql("$1 <= $2", left, right)
    /// Greater.
    static member (.>)(left: Expr, right: Expr) : Expr = Expr.Sql("$1 > $2", left, right)
    /// Greater or equal.
    static member (.>=)(left: Expr, right: Expr) : Expr = Expr.Sql("$1 >= $2", left, right)
    /// Both. F# gives it the precedence of a comparison, so put each side in brackets.
    static member (.&&)(left: Expr, right: Expr) : Expr = Expr.Sql("$1 AND $2", left, right)
    /// Either. F# gives it the precedence of a comparison, so put each side in brackets.
    static member (.||)(left: Expr, right: Expr) : Expr = Expr.Sql("$1 OR $2", left, right)

    /// The node's text and operands, in reading order.
    member private _.Pieces: seq<Choice<string, Expr>> =
        let within (text: string) (wrapsOperators: bool) =
            Regex.Split(text, @"(\$\d+)")
            |> Seq.collect (fun piece ->
                match Int32.TryParse(piece.TrimStart '$') with
                | true, number when piece[0] = '$' && number >= 1 && number <= operands.Length ->
                    match operands[number - 1].Node with
                    | ExprNode.Sql _ when wrapsOperators -> [
                        Choice1Of2 "("
                        Choice2Of2 operands[number - 1]
                        Choice1Of2 ")"
                      ]
                    | _ -> [ Choice2Of2 operands[number - 1] ]
                | _ -> [ Choice1Of2 piece ])

        let after (text: string) =
            Seq.append (within "$1" false) [ Choice1Of2 text ]

        match node with
        | ExprNode.Column name -> [ Choice1Of2 name ]
        | ExprNode.Value(:? Array as values) -> [ Choice1Of2 $"{values.Length} values" ]
        | ExprNode.Value value -> [ Choice1Of2(string (Literal value)) ]
        | ExprNode.Sql text -> within text true
        | ExprNode.Call(name, rest) -> Seq.append [ Choice1Of2 name ] (within rest false)
        | ExprNode.Field name -> after $".{name}"
        | ExprNode.Alias name -> after $" AS {name}"
        | ExprNode.Ascending ascending -> after (if ascending then " ASC" else " DESC")
        | ExprNode.NullsFirst first -> after (if first then " NULLS FIRST" else " NULLS LAST")

    member private this.Text: string = this.ToString()

    /// The start of the expression, for reading. It is not safe to run as SQL.
    override this.ToString() : string =
        let longest = 2000
        let text = StringBuilder()
        let pending = Stack<Choice<string, Expr>> [ Choice2Of2 this ]

        while pending.Count > 0 && pending.Count < 10 * longest && text.Length < longest do
            match pending.Pop() with
            | Choice1Of2 piece -> text.Append piece |> ignore
            | Choice2Of2 inner -> inner.Pieces |> Seq.truncate longest |> Seq.rev |> Seq.iter pending.Push

        if pending.Count > 0 then
            text.ToString() + "..."
        else
            text.ToString()
