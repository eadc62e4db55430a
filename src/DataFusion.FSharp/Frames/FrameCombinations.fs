namespace DataFusion.FSharp

open System.Text.Json.Nodes

/// Which rows and columns a join keeps.
[<RequireQualifiedAccess>]
type JoinType =
    /// The pairs that match.
    | Inner
    /// Those, and the other left rows with nulls on the right.
    | Left
    /// Those, and the other right rows with nulls on the left.
    | Right
    /// Those, and the other rows of both sides.
    | Full
    /// The left rows that have a match.
    | LeftSemi
    /// The right rows that have a match.
    | RightSemi
    /// The left rows that have no match.
    | LeftAnti
    /// The right rows that have no match.
    | RightAnti
    /// Each left row, with a column `mark` that says whether it has a match.
    | LeftMark
    /// Each right row, with a column `mark` that says whether it has a match.
    | RightMark

/// Operations on two frames. The left one comes last, and the result belongs to its session. Where the sides of a
/// join have columns that could not be told apart, they are qualified as `left` and `right`.
[<AutoOpen>]
module FrameCombinations =
    let private kindOf (kind: JoinType) : JsonNode =
        Guard.notNull (nameof kind) kind
        Json.text (string kind)

    let private setOperation (name: string) (keepsDuplicates: bool) (right: DataFrame) (left: DataFrame) : DataFrame =
        Steps.combine (Steps.tagged name (Json.flag keepsDuplicates)) [] right left

    /// Joins and set operations.
    [<RequireQualifiedAccess>]
    module DataFrame =
        /// Joins where each left key equals its right key. Both are in the result.
        let join (kind: JoinType) (right: DataFrame) (keys: seq<string * string>) (left: DataFrame) : DataFrame =
            Guard.notNull (nameof keys) keys

            let pairs =
                Json.array (keys |> Seq.map (fun (first, second) -> Steps.names [ first; second ]))

            Steps.combine (Steps.tagged "join" (Json.array [ kindOf kind; pairs ])) [] right left

        /// Joins by keys that both sides have. Each is in the result once.
        let joinUsing (kind: JoinType) (right: DataFrame) (keys: seq<string>) (left: DataFrame) : DataFrame =
            Steps.combine (Steps.tagged "joinUsing" (Json.array [ kindOf kind; Steps.names keys ])) [] right left

        /// Joins where the condition is true.
        let joinOn (kind: JoinType) (right: DataFrame) (condition: Expr) (left: DataFrame) : DataFrame =
            Steps.combine (Steps.tagged "joinOn" (kindOf kind)) [ condition ] right left

        /// Every left row with every right row.
        let crossJoin (right: DataFrame) (left: DataFrame) : DataFrame =
            Steps.combine (Json.text "crossJoin") [] right left

        /// All rows of both, with columns matched by position.
        let union (right: DataFrame) (left: DataFrame) : DataFrame = setOperation "union" true right left

        /// Each different row of both, with columns matched by position.
        let unionDistinct (right: DataFrame) (left: DataFrame) : DataFrame = setOperation "union" false right left

        /// All rows of both, with columns matched by name in any case. A column that one lacks is null.
        let unionByName (right: DataFrame) (left: DataFrame) : DataFrame =
            setOperation "unionByName" true right left

        /// Each different row of `unionByName`.
        let unionByNameDistinct (right: DataFrame) (left: DataFrame) : DataFrame =
            setOperation "unionByName" false right left

        /// The left rows that the right also has, with their duplicates.
        let intersect (right: DataFrame) (left: DataFrame) : DataFrame =
            setOperation "intersect" true right left

        /// Each different row that both have.
        let intersectDistinct (right: DataFrame) (left: DataFrame) : DataFrame =
            setOperation "intersect" false right left

        /// The left rows that the right does not have, with their duplicates.
        let except (right: DataFrame) (left: DataFrame) : DataFrame = setOperation "except" true right left

        /// Each different left row that the right does not have.
        let exceptDistinct (right: DataFrame) (left: DataFrame) : DataFrame = setOperation "except" false right left
