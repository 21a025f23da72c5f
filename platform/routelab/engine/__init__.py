"""Run trials: in this process, or on Ray's workers.

A trial is one configuration on one instance with one seed. It has one island or more, and advances
in rounds: each island gets an order, searches for a while, and returns a report with a checkpoint.

`sweep`, `tuning`   say which trials to run, and write their records to the journal
`backlog`           holds the trials that wait for a worker
`driver`            gives them workers, runs their rounds, and repeats a round that is lost
`batches`           sends short trials several to a call
`cluster`, `limits` start a Ray of our own within the machine's limits, or join a cluster
`pool`, `calls`     start the workers, and carry messages to and from them
`worker`, `host`    carry out the orders: the first is Ray's actor, the second holds the islands
`trial`, `orders`   decide each round's orders from the last round's reports
`inline`            runs the same rounds in this process, without Ray
"""
