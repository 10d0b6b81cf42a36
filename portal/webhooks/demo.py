from portal.casework import sequencer
from portal.demo.stage import DOMAIN, Stage, Story, story
from portal.webhooks import actions, sending


@story
def a_paused_webhook(stage: Stage) -> Story:
    """Paused before anything is sent, since the demo calls nobody."""
    yield 0.5
    webhook = stage.do("member", actions.add, name="Back office", address=f"https://{DOMAIN}/hook", kinds=["invoice."])
    stage.do("member", actions.ping, webhook)
    sequencer.seal_pending()
    sending.queue(webhook, 0, sending.head())
    stage.do("member", actions.pause, webhook)
