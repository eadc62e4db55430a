/// Counting the results of tests and checks.
module Tally

#load "Shell.fsx"

open Shell

type Tally = {
    Passed: int
    Failed: int
    Skipped: int
}

let zero = { Passed = 0; Failed = 0; Skipped = 0 }

let sum (tallies: Tally list) = {
    Passed = tallies |> List.sumBy _.Passed
    Failed = tallies |> List.sumBy _.Failed
    Skipped = tallies |> List.sumBy _.Skipped
}

let ofOutcome (passed: bool) =
    if passed then
        { zero with Passed = 1 }
    else
        { zero with Failed = 1 }

let describe (tally: Tally) =
    let skipped =
        if tally.Skipped > 0 then
            $", {tally.Skipped} skipped"
        else
            ""

    $"{tally.Passed} passed, {tally.Failed} failed{skipped}"

/// A named group of tests or checks.
type Suite = string * (unit -> Tally)

/// The suites with these names, or all of them if there is no name.
let choose (names: string list) (suites: Suite list) : Suite list =
    let known = List.map fst suites

    match List.except known names with
    | [] ->
        suites
        |> List.filter (fun (name, _) -> names.IsEmpty || List.contains name names)
    | unknown :: _ -> fail $"""There is no "{unknown}". Choose from: {String.concat ", " known}."""

/// Runs every suite, whatever fails, and ends with one line of totals. In CI a skipped test is a failure.
let report (suites: Suite list) : int =
    let attempt (name: string, suite: unit -> Tally) =
        step $"Checking: {name}"

        try
            name, suite ()
        with BuildException message ->
            eprintfn $"{message}"
            name, ofOutcome false

    let strict (tally: Tally) =
        match Layout.variable "CI" with
        | Some _ when System.OperatingSystem.IsLinux() && tally.Skipped > 0 ->
            eprintfn $"CI must skip no test, but skipped {tally.Skipped}."

            {
                tally with
                    Failed = tally.Failed + tally.Skipped
                    Skipped = 0
            }
        | _ -> tally

    let results = List.map attempt suites
    step "Results"

    for name, tally in results do
        printfn $"  %-12s{name} ({describe tally})"

    let total = results |> List.map snd |> sum |> strict
    printfn $"{describe total}"
    if total.Failed = 0 then 0 else 1
