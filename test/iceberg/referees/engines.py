"""Answers a JSON list of requests on stdin with a list of their rows: engines.py duckdb|pyiceberg|spark [FOLDER]"""

import json
import sys
from importlib.resources import files
from pathlib import Path


def duckdb():
    """A request is SQL."""
    import duckdb

    connection = duckdb.connect(config={"autoinstall_known_extensions": False, "threads": 1})
    for name in ("avro", "iceberg"):
        connection.load_extension(str(next(Path(files(f"duckdb_extension_{name}")).rglob("*.duckdb_extension"))))
    return lambda sql: connection.execute(sql).fetchall()


def pyiceberg():
    """A request has a table's folder, and a filter."""
    from pyiceberg.table import StaticTable

    return lambda asked: StaticTable.from_metadata(asked["table"]).scan(asked["filter"]).to_arrow().to_pylist()


def spark():
    """A request is SQL. The catalog `lake` is a folder of tables."""
    from pyspark.sql import SparkSession

    settings = {
        "driver.extraClassPath": next(Path(sys.prefix, "spark").glob("*.jar")),
        "driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
        "ui.enabled": "false",
        "sql.shuffle.partitions": 1,
        "sql.extensions": "org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions",
        "sql.catalog.lake": "org.apache.iceberg.spark.SparkCatalog",
        "sql.catalog.lake.type": "hadoop",
        "sql.catalog.lake.warehouse": sys.argv[2],
    }
    builder = SparkSession.builder.master("local[1]")
    for name, value in settings.items():
        builder.config(f"spark.{name}", str(value))
    session = builder.getOrCreate()
    return lambda sql: [list(row) for row in session.sql(sql).collect()]


answer = {"duckdb": duckdb, "pyiceberg": pyiceberg, "spark": spark}[sys.argv[1]]()
print(json.dumps([answer(request) for request in json.load(sys.stdin)], default=str))
