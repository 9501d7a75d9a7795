"""The household as a Mesa agent that works in anyone's model."""
