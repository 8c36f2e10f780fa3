"""A run in a real Jupyter kernel."""

from jupyter_client.manager import run_kernel


def test_a_cell_shows_progress_in_one_place_and_then_the_report(examples, tmp_path):
    files = str(examples / "visitors.csv"), str(examples / "orders.csv")
    code = f"import waterfall\nwaterfall.run(*{files}, id='email')"
    outputs = []
    with run_kernel(cwd=tmp_path) as kernel:
        reply = kernel.execute_interactive(code, output_hook=outputs.append, timeout=120)
    assert reply["content"]["status"] == "ok"

    def shown(kind):
        messages = (output for output in outputs if output["msg_type"] == kind)
        return [message["content"]["data"]["text/html"] for message in messages]

    assert len(shown("display_data")) == 1
    updates = shown("update_display_data")
    assert any("<progress value" in bar and "matching on email" in bar for bar in updates)
    assert updates[-1] == ""
    assert "People matched" in shown("execute_result")[0]
