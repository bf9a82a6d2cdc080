// A middleware plugin whose routes read a field that no request has.
module.exports = () => ({
  register_middlewares(app) {
    app.get('/-/team', (request, response) => response.json(request.account.team));
    app.get('/-/quota', async (request, response) => response.json(request.account.quota));
  },
});
