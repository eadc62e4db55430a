/// The contract checker as F# calls it.
module DataFusion.Tests.CheckerTests

open Expecto
open DataFusion.FSharp
open DataFusion.Testing

let private quick = ScanContractOptions(Seed = 1, Cases = 20)

let private all = [ 0L .. 49L ]

/// Takes `n > k` as Exact, and compares with `above`.
let private filtering (above: int64 -> int64 -> bool) =
    let passes (n: int64) (filter: Filter) =
        match filter with
        | Compare(_, _, Literal(:? int64 as bound)) -> above n bound
        | _ -> true

    provider {
        schema numberSchema
        partitions 3
        exactRowCount 50L
        orderedBy [ SortKey.asc "n" ]

        pushdown (function
            | Compare(Column "n", Gt, Literal(:? int64)) -> Exact
            | _ -> Unsupported)

        scan (fun request ->
            all
            |> Seq.filter (fun n -> int n % request.PartitionCount = request.Partition)
            |> Seq.filter (fun n -> List.forall (passes n) request.Filters)
            |> Seq.chunkBySize request.BatchSize
            |> Seq.map numberBatch)
    }

[<Tests>]
let tests =
    testList "Checker" [
        test "a provider from the builder passes" { ScanContract.Check(filtering (>), quick) }

        test "an off-by-one is named, with the smallest query and a seed" {
            let error =
                thrown<ScanContractException>(fun () -> box (ScanContract.Check(filtering (>=))))

            Expect.equal error.Rule ScanRule.ExactFilter "the rule"
            Expect.equal error.Query "SELECT * FROM t WHERE \"n\" > 25" "the query"
            mentions [ "off by one"; "(n = 25)"; $"Seed = {error.Seed}" ] error.Message
        }

        test "ofBatches passes" {
            let batches = all |> List.chunkBySize 7 |> List.map numberBatch
            ScanContract.Check(TableProvider.ofBatches numberSchema batches, quick)
            ScanContract.Check(TableProvider.ofBatches numberSchema [], quick)
        }

        testTask "a paged scan passes" {
            let page (first: int64) =
                task { return numberBatch [ first; first + 1L ], (if first < 60L then Some(first + 2L) else None) }

            do! ScanContract.CheckAsync(TableProvider.create numberSchema (fun _ -> Scan.paged 0L page), quick)
        }
    ]
