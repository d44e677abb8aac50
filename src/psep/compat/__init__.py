"""What only the folders and files of earlier releases need.

A folder that `psep init` wrote keeps its own copy of the rules when psep is upgraded. The modules
here give those rules the names and command lines that they expect, and read that folder's files.

    rules_0_1   the name that only the rules of 0.1.0 import
    rules_0_2   the names that the rules of 0.1.0 and 0.2.0 import
    rules_0_3   the names that the rules of 0.3.0 import
    code        the fingerprints that the rules of 0.2.0 and 0.3.0 ask for
    steps       the command lines with which earlier rules call a step
    verdicts    reads the verdicts that earlier releases kept as Markdown

`released_claims.json` belongs to `verdicts`. `init-0.1.0.json` holds the digests of the files that
`psep init` wrote in 0.1.0, for `psep.cli.template` to tell which of them the user has edited.
"""
