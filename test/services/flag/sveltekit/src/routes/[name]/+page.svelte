<p>fine</p>
